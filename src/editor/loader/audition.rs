//! A browse through the library: any number of responses are heard at equal loudness, and all of that is
//! either one step to undo or taken back.

use std::path::PathBuf;

use super::files::{Audition, Files};
use super::messages::Request;
use crate::effect::{Param, Slot};
use crate::ir::analysis::loudness::pink_power;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::layout::Layout;
use crate::ir::{ASSUMED_RATE, LoadOptions, Response};

impl Files {
    pub(super) fn audition(&mut self, slot: Slot, path: PathBuf) {
        self.drop_overtaken_audition();
        let now = self.link.controls().responses();
        self.audition.get_or_insert(Audition { before: now.clone(), now: now.clone(), path: None });
        self.load(slot, path.clone(), LoadOptions::for_browsing());
        let after = self.link.controls().responses();
        if let Some(audition) = self.audition.as_mut().filter(|_| !after.is(&now)) {
            (audition.now, audition.path) = (after, Some(path));
        }
    }

    /// If the host has loaded a state meanwhile, there is nothing to go back to.
    fn drop_overtaken_audition(&mut self) {
        if self
            .audition
            .take_if(|audition| !audition.now.is(&self.link.controls().responses()))
            .is_some()
        {
            self.link.forget_moves();
        }
    }

    /// Makes the browse one step, if there has been one.
    pub(super) fn keep_audition(&mut self) {
        self.drop_overtaken_audition();
        let Some(Audition { before, path, .. }) = self.audition.take() else { return };
        self.link.record(Some(before));
        path.inspect(|path| self.note_use(path));
    }

    pub(super) fn take_back_audition(&mut self) {
        self.drop_overtaken_audition();
        let Some(Audition { before, path: Some(_), .. }) = &self.audition else {
            return self.audition = None;
        };
        let (before, positions) = (before.clone(), self.link.moves());
        if self.allows(&before, &positions, "Go back", Request::EndAudition { keeps: false }) {
            self.link.replace(before, &positions);
            self.link.forget_moves();
            self.audition = None;
            self.both_changed();
        }
    }

    /// The values that make every response as loud as any other. Someone may have turned the gains up for a
    /// quiet file with Normalize off, so Wet Gain comes down by as much as Normalize would raise that file.
    pub(super) fn equal_loudness(&self) -> Vec<(Param, f32)> {
        if self.audition.is_none() || self.link.value(Param::Normalize) != 0.0 {
            return Vec::new();
        }
        let playing = self.link.controls().responses();
        let level_db =
            playing.iter().flatten().map(|response| loudness_db(response)).reduce(f32::max);
        let wet_db = self.link.value(Param::WetGain) + level_db.unwrap_or(0.0).min(0.0);
        vec![(Param::Normalize, 1.0), (Param::WetGain, wet_db)]
    }
}

/// Against a response that has been normalised.
fn loudness_db(response: &Response) -> f32 {
    let rate = f64::from(response.rate().unwrap_or(ASSUMED_RATE));
    let power = pink_power(&response.paths(Layout::Auto, Bus::STEREO), Bus::STEREO, rate, rate);
    (100.0 * power.log10()).round() as f32 / 10.0
}
