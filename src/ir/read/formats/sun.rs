//! Sun and NeXT audio (`.au`, `.snd`).

use crate::ir::read::pcm::Order::Big;
use crate::ir::read::pcm::{Number, Pcm, SampleType};
use crate::ir::read::warnings::unknown_compression;
use crate::ir::read::{Reader, Source};
use crate::ir::{Cause, refuse};

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let Some(header) = source.array::<24>(0)? else { refuse!("its header is cut short") };
    let [start, len, encoding, rate, channels] =
        [4, 8, 12, 16, 20].map(|at| Big.number(&header[at..at + 4]));
    let (number, bytes) = match encoding {
        1 => (Number::MuLaw, 1),
        2..=5 => (Number::Signed, encoding as usize - 1),
        6 => (Number::Float, 4),
        7 => (Number::Float, 8),
        27 => (Number::ALaw, 1),
        _ => return unknown_compression(encoding),
    };
    let pcm = Pcm::new("AU", SampleType::new(number, bytes, Big)?, rate as f64, channels as usize);
    let len = Some(len).filter(|&len| len != 0 && len != u64::from(u32::MAX));
    Pcm { start, len, ..pcm }.open(source)
}
