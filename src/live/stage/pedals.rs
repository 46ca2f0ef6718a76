//! A pedal on a level is a volume pedal: it turns down from where a preset or the user last put that level.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::controllers::Controllers;
use crate::effect::Param;
use crate::effect::params::scale::{Scale, Taper};

/// By the parameter's id. It is stored as JSON, since the remembered sound has the level that the pedal left.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::live) struct Pedals(BTreeMap<String, Pedal>);

/// Both are positions of the parameter, since JSON has no number for silence.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Pedal {
    /// The level at the toe.
    top: f32,
    /// How far the foot has turned that down.
    foot: f32,
}

impl Pedal {
    fn position(self, scale: &Scale) -> f32 {
        scale.position(scale.value(self.top) + scale.value(self.foot))
    }
}

fn level_scale(param: Param) -> Option<&'static Scale> {
    Some(&param.spec().scale).filter(|own| matches!(own, Scale::Number { taper: Taper::Fader, .. }))
}

impl Pedals {
    /// The value to play when a pedal has gone to `value`, while the parameter is at `playing`.
    pub fn after_move(&mut self, param: Param, playing: f32, value: f32) -> f32 {
        let Some(scale) = level_scale(param) else { return value };
        let (id, playing) = (param.spec().id, scale.position(playing));
        // A level that the pedal has not set is the user's own, and so the new top.
        let known = self.0.get(id).filter(|own| (own.position(scale) - playing).abs() < 1e-4);
        let pedal =
            Pedal { top: known.map_or(playing, |own| own.top), foot: scale.position(value) };
        self.0.insert(id.into(), pedal);
        scale.value(pedal.position(scale))
    }

    /// The position to play when a preset has this one.
    pub fn after_preset(&mut self, controllers: &Controllers, param: Param, position: f32) -> f32 {
        let pedal = self.0.get_mut(param.spec().id).filter(|_| controllers.of(param).is_some());
        let Some((pedal, scale)) = pedal.zip(level_scale(param)) else { return position };
        pedal.top = position;
        pedal.position(scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_toe_is_the_level_that_was_last_chosen_even_after_a_restart() {
        let (mut pedals, silence) = (Pedals::default(), f32::NEG_INFINITY);
        for (playing, foot, wanted) in [
            (-20.0, -6.0, -26.0),
            (-26.0, silence, silence),
            (silence, 0.0, -20.0),
            // The user has turned the knob.
            (-35.0, -1.0, -36.0),
            (-36.0, 0.0, -35.0),
        ] {
            let got = pedals.after_move(Param::Output, playing, foot);
            assert!(got == wanted || (got - wanted).abs() < 1e-3, "{got} for {wanted}");
            pedals = serde_json::from_str(&serde_json::to_string(&pedals).unwrap()).unwrap();
        }
        assert_eq!(pedals.after_move(Param::Mix, 20.0, 70.0), 70.0);
    }
}
