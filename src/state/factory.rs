//! The factory sounds, named `factory:NAME`. Their Output makes each as loud as its input.

use std::sync::Arc;

use crate::effect::params::scale::simplify;
use crate::effect::{Param, Responses, Settings};
use crate::ir::load::builtin;
use crate::ir::{Cause, Error, Response};

pub(crate) const PREFIX: &str = "factory:";

/// Each one's name, its built-in responses and its settings.
#[rustfmt::skip]
pub(crate) const SOUNDS: [(&str, &str, &str); 16] = [
    ("Vocal Plate", "plate", "Mix=28; Spread=100; Pre-delay=45; Low Cut=180; High Cut=11k; Decay=85; Duck=4; Mod Depth=25; Output=2.3"),
    ("Vocal Hall", "hall", "Mix=28; Spread=100; Pre-delay=30; Low Cut=160; Low Decay=70; Early Gain=-4; Duck=6; Mod Depth=35; Output=2.4"),
    ("Vocal Ambience", "room", "Mix=25; Spread=100; Low Cut=200; Decay=65; Tail Gain=-6; Width=130; Output=2"),
    ("Drum Room", "room", "Mix=35; Spread=100; Low Cut=70; Size=115; Early Gain=2; High Cut=12k; Output=2.3"),
    ("Snare Plate", "plate", "Mix=32; Spread=100; Pre-delay=12; Low Cut=220; Decay=55; High Gain=2; Output=2.5"),
    ("Gated Drums", "chamber", "Mix=42; Spread=100; Low Cut=120; Decay=200; Length=11; Output=3"),
    ("Piano Chamber", "chamber", "Mix=27; Spread=100; Pre-delay=16; Low Cut=90; Low Decay=80; Output=2.2"),
    ("String Hall", "hall", "Mix=38; Spread=100; Pre-delay=22; Low Cut=60; High Decay=85; Mod Depth=45; Mod Rate=0.35; Output=2.8"),
    ("Choir Cathedral", "cathedral", "Mix=40; Spread=100; Pre-delay=35; Low Cut=110; Low Decay=75; Mod Depth=35; Mod Rate=0.3; Output=3"),
    ("Pad Cloud", "cathedral", "Mix=60; Spread=100; Attack=250; Decay=160; Low Cut=150; High Cut=8k; Width=140; Mod Depth=90; Mod Rate=0.6; Output=2.3"),
    ("Reverse Swell", "plate", "Mix=45; Spread=100; Length=35; Reverse=On; Low Cut=150; Output=3.1"),
    ("Surf Spring", "spring", "Mix=38; Spread=100; Low Cut=150; High Cut=6k; Output=2.8"),
    ("Clean Combo", "cabinet-1x12", "Low Cut=70; High Gain=1.5; Output=-0.3"),
    ("Rock Stack", "cabinet-4x12", "Low Cut=75; High Cut=9k; Mid Gain=-2.5; Mid Freq=450; Output=0.6"),
    ("Wide Cabinets", "cabinet-1x12 cabinet-4x12", "Blend=50; A Pan=-85; B Pan=85; Low Cut=70; Output=4.7"),
    ("Stack in a Room", "cabinet-4x12 room", "Combine=Series; Blend=25; Low Cut=75; Output=0.1"),
];

/// The sound of this name, whatever its case, spaces and hyphens.
pub(super) fn sound(name: &str) -> Result<(Settings, Responses), Error> {
    let Some((name, names, _)) = SOUNDS.iter().find(|sound| simplify(sound.0) == simplify(name))
    else {
        let names = SOUNDS.map(|sound| sound.0.to_lowercase().replace(' ', "-")).join(", ");
        return Err(Error::new(
            format!("{PREFIX}{name}"),
            Cause::Invalid(format!("there is no such factory sound; there are {names}")),
        ));
    };
    let mut responses = Responses::default();
    for (slot, name) in responses.iter_mut().zip(names.split(' ')) {
        *slot = Some(Arc::new(Response::load(format!("{}{name}", builtin::PREFIX))?));
    }
    Ok((settings(name), responses))
}

/// The settings of the sound that has just this name.
pub(crate) fn settings(name: &str) -> Settings {
    let own = SOUNDS.iter().filter(|sound| sound.0 == name);
    own.flat_map(|sound| sound.2.split(';')).filter_map(setting).collect()
}

fn setting(text: &str) -> Option<(Param, f32)> {
    let (name, value) = text.split_once('=')?;
    Param::from_name(name).and_then(|param| Some((param, param.parse(value)?)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_setting_is_understood() {
        for text in super::SOUNDS.iter().flat_map(|sound| sound.2.split(';')) {
            assert!(super::setting(text).is_some(), "{text}");
        }
    }
}
