//! Which MIDI controller moves which parameter, and how far.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::effect::Param;
use crate::effect::params::scale::{Scale, Taper};

/// Each parameter's controller, by the parameter's id. It is stored as JSON.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::live) struct Controllers(BTreeMap<String, u8>);

/// Footswitches send Bank Select, which is 0 and 32, with each program change. From 120 on they are channel modes.
pub(in crate::live) fn is_free(number: u8) -> bool {
    !matches!(number, 0 | 32 | 120..)
}

/// A footswitch must never end the protection of a crossover.
pub(in crate::live) fn can_learn(param: Param) -> bool {
    param != Param::Protect
}

/// What a flag such as `Mix=11` or `Mix=none` means.
pub(in crate::live) fn parse(text: &str) -> Result<(Param, Option<u8>), String> {
    let (name, number) = text.split_once('=').ok_or("expected NAME=NUMBER, such as Mix=11")?;
    match (Param::from_name(name), number.trim().parse()) {
        (None, _) => Err(format!("there is no parameter “{name}”; --help lists them")),
        (Some(param), _) if !can_learn(param) => {
            Err(format!("no controller may move {}", param.name()))
        }
        (Some(param), _) if number.trim().eq_ignore_ascii_case("none") => Ok((param, None)),
        (Some(param), Ok(number)) if is_free(number) => Ok((param, Some(number))),
        _ => Err("expected `none`, or a controller from 1 to 119 other than 32".into()),
    }
}

/// The position that a controller's value stands for. A pedal takes a fader up to 0 dB and no higher, since
/// a foot cannot stop short of +24 dB. A range that has a middle has it at 64.
fn position(param: Param, value: u8) -> f32 {
    let (scale, value) = (&param.spec().scale, f32::from(value));
    let share = if value <= 64.0 { value / 128.0 } else { (value - 1.0) / 126.0 };
    match scale {
        Scale::Switch => (value >= 64.0).into(),
        Scale::Number { taper: Taper::Fader, .. } => share * scale.position(0.0),
        _ => share,
    }
}

impl Controllers {
    pub fn of(&self, param: Param) -> Option<u8> {
        self.0.get(param.spec().id).copied()
    }

    pub fn set(&mut self, param: Param, number: Option<u8>) {
        self.0.remove(param.spec().id);
        self.0.extend(number.map(|number| (param.spec().id.into(), number)));
    }

    /// The parameters that a controller moves, and their new values.
    pub fn moves(&self, number: u8, value: u8) -> impl Iterator<Item = (Param, f32)> {
        let own = Param::ALL
            .iter()
            .filter(move |&&param| can_learn(param) && self.of(param) == Some(number));
        own.map(move |&param| (param, param.spec().scale.value(position(param, value))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pedal_covers_each_range_but_never_amplifies_or_moves_protect() {
        let all: Controllers = serde_json::from_str(
            r#"{"bypass":4,"output":4,"a_pan":4,"protect":4,"newer":4,"mix":5}"#,
        )
        .unwrap();
        let values = [0, 64, 127].map(|value| Vec::from_iter(all.moves(4, value).map(|own| own.1)));
        assert_eq!(
            [&values[0], &values[2]],
            [&[0.0, f32::NEG_INFINITY, -100.0], &[1.0, 0.0, 100.0]]
        );
        assert_eq!((values[1][0], values[1][2]), (1.0, 0.0));
        assert_eq!(
            ["low cut=11", "Mix=None"].map(parse),
            [Ok((Param::LowCut, Some(11))), Ok((Param::Mix, None))]
        );
        assert!(
            ["Mix", "Mux=1", "Mix=32", "Mix=120", "Protect=9"]
                .map(parse)
                .iter()
                .all(Result::is_err)
        );
    }
}
