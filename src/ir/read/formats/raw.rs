//! Samples with no header.

use crate::ir::Cause;
use crate::ir::read::pcm::{Pcm, SampleType};
use crate::ir::read::{Reader, Source};

/// How to read a file that has no header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Raw {
    /// How each sample is stored.
    pub sample_type: SampleType,
    /// The sample rate in Hz.
    pub rate: u32,
    /// How many channels are interleaved.
    pub channels: usize,
}

pub(super) fn open(
    mut source: Source,
    Raw { sample_type, rate, channels }: Raw,
) -> Result<Reader, Cause> {
    let (sample, warning) = sample_type.as_stored(&mut source, channels)?;
    let pcm = Pcm::new("raw", sample, rate.into(), channels);
    Pcm { warnings: warning.into_iter().collect(), ..pcm }.open(source)
}
