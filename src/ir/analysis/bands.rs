//! A response's energy over time in bands.

use std::ops::Range;

use super::decay::add_curves;
use crate::ir::Taps;
use crate::ir::dsp::fft::{Fft, sine_window};
use crate::ir::dsp::measure::{energy, onset};

/// Frames overlap by three quarters.
pub(crate) const OVERLAP: usize = 4;

pub(crate) struct Band {
    pub bins: Range<usize>,
    pub centre_hz: f64,
    /// Summed over channels, for each frame from the onset's on.
    pub energy: Vec<f64>,
}

/// A short-time analysis in half octaves, and in whole ones below 177 Hz.
pub(crate) struct Bands {
    pub window: Vec<f32>,
    pub hop: usize,
    pub onset: usize,
    /// The frame that is centred nearest the onset.
    pub onset_frame: usize,
    pub bands: Vec<Band>,
    pub rate: f64,
}

impl Bands {
    pub fn analyse(channels: &[Taps], rate: f64) -> Self {
        // Frames must be short beside the decay, and long enough to tell the low bands apart.
        let size_for = |frames: f64| (frames as usize).next_power_of_two().max(16);
        let onset = onset(channels);
        let size = size_for(loud_frames(channels, onset) as f64 / 12.0)
            .clamp(size_for(rate / 256.0), size_for(rate / 32.0));
        Self::in_frames_of(size, channels, onset, rate)
    }

    /// The same `channels` in frames that are `times` as short.
    pub fn finer(&self, times: usize, channels: &[Taps]) -> Self {
        Self::in_frames_of(self.window.len() / times, channels, self.onset, self.rate)
    }

    /// Bands that frames of this `size` cannot tell apart are left out.
    fn in_frames_of(size: usize, channels: &[Taps], onset: usize, rate: f64) -> Self {
        let len = channels.iter().map(|c| c.len()).max().unwrap_or(0);
        let hop = size / OVERLAP;
        let window: Vec<f32> = sine_window(size).iter().map(|w| w * w).collect();

        let mut edges = vec![0.0, 44.2, 88.4];
        edges.extend(
            (1..).map(|k| 125.0 * 2f64.powf(f64::from(k) / 2.0)).take_while(|&hz| hz < rate * 0.45),
        );
        edges.push(rate / 2.0);
        let bin = |hz: f64| {
            if hz < rate / 2.0 { (hz / rate * size as f64).ceil() as usize } else { size / 2 + 1 }
        };
        let band = |edges: &[f64]| Band {
            bins: bin(edges[0])..bin(edges[1]),
            centre_hz: (edges[0].max(22.1) * edges[1]).sqrt(),
            energy: Vec::new(),
        };
        let bands = edges.windows(2).map(band).filter(|band| !band.bins.is_empty()).collect();
        let onset_frame = (onset + hop / 2) / hop + 1;
        let mut analysis = Self { window, hop, onset, onset_frame, bands, rate };

        let mut fft = Fft::new(size);
        for frame in onset_frame..analysis.frames(len).max(onset_frame + 1) {
            let start = analysis.start(frame);
            analysis.bands.iter_mut().for_each(|band| band.energy.push(0.0));
            for channel in channels {
                let bins = fft.load_frame(channel, start, &analysis.window);
                for band in &mut analysis.bands {
                    let energy: f32 =
                        bins[band.bins.clone()].iter().map(|bin| bin.norm_sqr()).sum();
                    band.energy[frame - onset_frame] += f64::from(energy);
                }
            }
        }
        analysis
    }

    /// How many frames touch `len` samples.
    pub fn frames(&self, len: usize) -> usize {
        len.div_ceil(self.hop) + OVERLAP - 1
    }

    /// The sample that a frame starts at.
    pub fn start(&self, frame: usize) -> isize {
        (frame as isize - (OVERLAP as isize - 1)) * self.hop as isize
    }

    /// The summed energy of the bands whose centres lie in `hz`, if there are any.
    pub fn energy_in(&self, hz: Range<f64>) -> Option<Vec<f64>> {
        let bands = self.bands.iter().filter(|band| hz.contains(&band.centre_hz));
        bands.map(|band| band.energy.clone()).reduce(add_curves)
    }
}

/// How long after the onset it takes for all but −30 dB of the energy to arrive.
fn loud_frames(channels: &[Taps], onset: usize) -> usize {
    let loud = |channel: &Taps| {
        let mut left = 0.001 * energy(channel);
        let is_past = |&tap: &f32| {
            left -= f64::from(tap).powi(2);
            left < 0.0
        };
        channel.iter().rposition(is_past).unwrap_or(0).saturating_sub(onset)
    };
    channels.iter().map(loud).max().unwrap_or(0)
}
