//! Waves' own responses (`.wir`): a header of 40 bytes that is much like WAV's, and then floats.

use crate::ir::read::pcm::Order::Little;
use crate::ir::read::pcm::{Number, Pcm, SampleType};
use crate::ir::read::{Reader, Source};
use crate::ir::{Cause, refuse};

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let is_known = |header: &[u8; 40]| {
        header[8..16] == *b"ver1fmt " && header[20..22] == [3, 0] && header.ends_with(b"data")
    };
    let Some(header) = source.array(0)?.filter(is_known) else {
        refuse!("it is a Waves response (.wir) of a kind that is not read; save it as WAV");
    };
    let (channels, rate) =
        (Little.number(&header[22..24]) as usize, Little.number(&header[24..28]));
    if channels > 2 {
        refuse!(
            "it is a Waves response (.wir) of {channels} channels, whose order is not published; use its mono or stereo version"
        );
    }
    let sample = SampleType::new(Number::Float, 4, Little)?;
    Pcm { start: 40, ..Pcm::new("WIR", sample, rate as f64, channels) }.open(source)
}
