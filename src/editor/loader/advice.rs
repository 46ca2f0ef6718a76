//! What else is set, and what is said, when a response has been loaded.

use super::files::Files;
use super::messages::News;
use crate::editor::uses::{self, CABINET, CORRECTION, REVERB};
use crate::effect::{Param, Responses, Slot};
use crate::ir::analysis::character::Kind;
use crate::ir::analysis::gain::Gain;
use crate::ir::{Printable, Response};

impl Files {
    /// Plays `responses`, of which `new` has just been loaded into `slot`. Someone may be wearing headphones, so
    /// a file that is very loud turns Normalize on, or Headroom if Protect overrules Normalize.
    pub(super) fn play(&self, slot: Slot, new: &Response, responses: Responses) {
        let (name, is_protected) = (Printable(new.name()), self.protects(&responses));
        let (old, value) = (self.link.controls().responses(), |param| self.link.value(param));
        let mut values = if is_protected { Vec::new() } else { self.equal_loudness() };
        let limiter = if is_protected { Param::Headroom } else { Param::Normalize };
        let loud = (value(limiter) == 0.0 && values.is_empty())
            .then(|| new.gain())
            .filter(|gain| gain.is_loud());
        values.extend(loud.map(|_| (limiter, 1.0)));
        let is_unheard =
            slot == Slot::B && old[0].is_some() && value(Param::Blend) == 0.0 && !is_protected;
        values.extend(
            is_unheard
                .then_some((Param::Blend, if value(Param::Combine) == 0.0 { 50.0 } else { 100.0 })),
        );
        // Whoever has turned Spread down on one built-in space keeps that for the next.
        let is_first_space = old.iter().flatten().all(|old| !old.is_builtin_space());
        let spreads = new.is_builtin_space()
            && slot == Slot::A
            && is_first_space
            && value(Param::Spread) == 0.0;
        values.extend(spreads.then_some((Param::Spread, 100.0)));

        if let Some(Gain { peak_db, .. }) = loud {
            self.tell(News::Done(format!(
                "{name} amplifies by up to {peak_db:.0} dB, so {} was turned on.",
                limiter.name()
            )));
        } else if is_protected && !self.link.is_protected() {
            self.tell(News::Done(format!("{name} is a crossover, so Protect was turned on.")));
        } else if !is_protected && uses::is_correction(new) && value(Param::Headroom) == 0.0 {
            self.tell(News::Suggests(
                CORRECTION,
                format!("{name} looks like a correction, which should play as it is."),
            ));
        } else if !is_protected && slot == Slot::A {
            let before = self.audition.as_ref().map_or(&old, |audition| &audition.before);
            before[0]
                .as_ref()
                .and_then(|before| self.other_use(before, new))
                .into_iter()
                .for_each(|news| self.tell(news));
        }
        self.change(responses, &values);
    }

    /// A hint, if `new` is of another kind than `old` and the controls are still set for that.
    fn other_use(&self, old: &Response, new: &Response) -> Option<News> {
        let (name, positions) = (Printable(new.name()), self.link.positions());
        let is_off_default = |param: &Param| {
            positions.value(*param) != param.default_value() && self.link.is_free(*param)
        };
        let of_reverb = Vec::from_iter(
            [Param::Mix, Param::PreDelay, Param::PreDelaySync, Param::Spread]
                .into_iter()
                .filter(is_off_default),
        );
        match (old.character().kind, new.character().kind) {
            (Kind::Space, kind @ (Kind::Cabinet | Kind::Filter)) if !of_reverb.is_empty() => {
                let set = Vec::from_iter(
                    of_reverb
                        .iter()
                        .map(|&param| format!("{} {}", param.name(), positions.text(param))),
                );
                let text = format!(
                    "{name} is a {}, but the last space left {}.",
                    kind.name(),
                    set.join(", ")
                );
                Some(News::Suggests(if kind == Kind::Cabinet { CABINET } else { CORRECTION }, text))
            }
            (_, Kind::Space)
                if uses::may_be_cabinet(old)
                    && of_reverb.is_empty()
                    && self.link.is_free(Param::Mix)
                    && !uses::is_of_one_pack(old, new) =>
            {
                Some(News::Suggests(
                    REVERB,
                    format!("{name} is a space, and no dry sound is mixed with it."),
                ))
            }
            _ => None,
        }
    }
}
