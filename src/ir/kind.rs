//! What kind of thing a response is, judged by its sound and by the file that it came from.

use super::analysis::character::{Character, Kind};
use super::{ASSUMED_RATE, Response};

impl Response {
    /// It is measured only once.
    pub(crate) fn character(&self) -> Character {
        *self.measures().character.get_or_init(|| judge(self))
    }
}

fn judge(response: &Response) -> Character {
    let rate = f64::from(response.rate().unwrap_or(ASSUMED_RATE));
    let own = Character::of_channels(response.taps(), rate);
    let is_set_up = !response.about().understood.is_empty() && own.kind != Kind::Space;
    match response.is_head() || is_set_up || response.about().network.is_some() {
        true => Character { kind: Kind::Filter, ..own },
        false => own,
    }
}
