//! What is asked of the shaper.

use super::Scales;
use crate::ir::dsp::measure::peak_frame;
use crate::ir::routing::layout::Layout;
use crate::ir::routing::paths::Paths;

/// The settings that change the taps. Shares and factors are 1 for 100 %.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub normalize: bool,
    pub layout: Layout,
    pub trim: bool,
    pub start_ms: f32,
    pub length: f32,
    pub attack_ms: f32,
    pub decay: Scales,
    pub size: f32,
    /// Of the direct sound, the early reflections and the tail.
    pub zone_gains: [f32; 3],
    pub reverse: bool,
    pub min_phase: bool,
    pub blend: f32,
    pub align: bool,
    /// Of A and B. A pan goes from −1 to 1.
    pub gains: [f32; 2],
    pub pans: [f32; 2],
    pub b_delay_ms: f32,
    pub b_invert: bool,
    pub series: bool,
    /// The share of the reverberation's power that all speakers are to get.
    pub spread: f32,
    /// Whether the tail is to have outputs of its own, for modulation.
    pub splits_tail: bool,
    /// Whether the taps' loudness is to be measured, for Match Bypass.
    pub measures_loudness: bool,
    pub headroom: bool,
    pub reports_latency: bool,
    /// Whether response A plays alone, and the outputs are silent without it.
    pub is_protected: bool,
}

impl Shape {
    /// What the host is to make up for, with these taps.
    pub fn latency_frames(&self, paths: &Paths) -> usize {
        if self.reports_latency { peak_frame(paths.filters()) } else { 0 }
    }
}
