//! Peak levels, from the audio thread to the editor.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use crate::ir::dsp::measure::peak;
use crate::ir::routing::speaker::Side;

/// The peaks of the input's left and right, then the output's. They cost nothing unless watched.
#[derive(Default)]
pub(crate) struct Meters {
    is_watched: AtomicBool,
    peaks: [AtomicF32; 4],
}

impl Meters {
    pub fn watch(&self, is_watched: bool) {
        self.take();
        self.is_watched.store(is_watched, Relaxed);
    }

    /// The peaks since the last call.
    pub fn take(&self) -> [f32; 4] {
        self.peaks.each_ref().map(|peak| peak.swap(0.0, Relaxed))
    }

    /// `sides` has each channel's. One that is in the middle shows on both.
    #[inline]
    pub fn measure(&self, is_output: bool, channels: &[&mut [f32]], sides: &[Side]) {
        if !self.is_watched.load(Relaxed) {
            return;
        }
        for (channel, &side) in channels.iter().zip(sides) {
            let (peak, bars) = (peak(&[channel]), self.peaks[2 * usize::from(is_output)..].iter());
            for (held, _) in bars.zip([Side::Right, Side::Left]).filter(|(_, other)| *other != side)
            {
                // A compare-and-swap loop would not be wait-free. At worst, this shows a peak twice.
                held.store(held.load(Relaxed).max(peak), Relaxed);
            }
        }
    }
}
