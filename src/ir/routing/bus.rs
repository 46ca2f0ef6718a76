//! The channels that a response plays between.

use crate::ir::read::speakers::{Speakers, of_mask, usual_mask};

/// The numbers of each left speaker and its right partner.
#[rustfmt::skip]
#[cfg(feature = "plugin")]
const PAIRS: [(u32, u32); 13] = [
    (0, 1), (4, 5), (6, 7), (9, 10), (12, 14), (15, 17), (24, 25), (26, 27), (28, 30), (31, 32),
    (33, 34), (35, 37), (59, 60),
];

/// The channels that the host gives and takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bus {
    pub inputs: usize,
    pub outputs: usize,
    /// A bit for each two outputs, set if they are a left and a right speaker.
    pairs: u32,
    /// The speakers, if they are named.
    mask: u64,
}

impl Bus {
    #[cfg(feature = "editor")]
    pub const MONO: Self = Self::new(1, 1);
    pub const STEREO: Self = Self::new(2, 2);

    /// Six and eight outputs are 5.1 and 7.1, and any others are pairs.
    pub const fn new(inputs: usize, outputs: usize) -> Self {
        let all = ((1u64 << (outputs / 2)) - 1) as u32;
        Self {
            inputs,
            outputs,
            mask: 0,
            pairs: if matches!(outputs, 6 | 8) { all & !0b10 } else { all },
        }
    }

    /// The same bus, whose outputs are the speakers of a mask, as WAV and VST3 number them. Up to
    /// two are left as they are.
    #[cfg(feature = "plugin")]
    pub fn with_speakers(self, mask: u64) -> Self {
        let numbers: Vec<u32> = (0..u64::BITS).filter(|number| mask >> number & 1 == 1).collect();
        let bit = |(at, two): (usize, &[u32])| u32::from(PAIRS.contains(&(two[0], two[1]))) << at;
        let pairs = numbers.chunks_exact(2).enumerate().map(bit).sum();
        if self.outputs > 2 { Self { pairs, mask, ..self } } else { self }
    }

    /// The bus of whatever takes this one's outputs.
    pub fn after(self) -> Self {
        Self { inputs: self.outputs, ..self }
    }

    /// The speaker of each channel, as far as that is known.
    pub fn speakers(self) -> Speakers {
        of_mask(if self.mask == 0 { usual_mask(self.outputs).into() } else { self.mask })
    }

    /// Whether an output is one of a left and right pair, as a centre or LFE channel is not.
    pub fn is_paired(self, output: usize) -> bool {
        self.pairs >> (output / 2) & 1 == 1
    }
}
