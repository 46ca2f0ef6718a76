//! The plugins and their ports. Hosts store the URIs, the symbols and the ranges, so those stay.

use std::ffi::CStr;

use crate::effect::Param;
use crate::effect::params::scale::{Scale, Taper};

pub(super) struct Layout {
    pub uri: &'static CStr,
    pub name: &'static str,
    /// The sidechain is as wide as the input.
    pub inputs: usize,
    pub outputs: usize,
}

pub(super) const LAYOUTS: [Layout; 3] = [
    Layout { uri: c"urn:afterring:stereo", name: "Afterring", inputs: 2, outputs: 2 },
    Layout { uri: c"urn:afterring:mono", name: "Afterring Mono", inputs: 1, outputs: 1 },
    Layout {
        uri: c"urn:afterring:mono-to-stereo",
        name: "Afterring Mono to Stereo",
        inputs: 1,
        outputs: 2,
    },
];

pub(super) const WINDOW_URI: &CStr = c"urn:afterring:window";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Port {
    /// Atoms from the host, and to it.
    Control,
    Notify,
    Latency,
    FreeWheeling,
    Input(usize),
    Sidechain(usize),
    Output(usize),
    Param(Param),
}

/// The parameters that have a port.
pub(super) fn params() -> impl Iterator<Item = Param> + Clone {
    Param::ALL.iter().copied().filter(|&param| param != Param::Protect)
}

impl Layout {
    /// In the order of their indices. The parameters come last, so a new one moves no other port.
    pub fn ports(&self) -> impl Iterator<Item = Port> {
        [Port::Control, Port::Notify, Port::Latency, Port::FreeWheeling]
            .into_iter()
            .chain((0..self.inputs).map(Port::Input))
            .chain((0..self.inputs).map(Port::Sidechain))
            .chain((0..self.outputs).map(Port::Output))
            .chain(params().map(Port::Param))
    }
}

pub(super) fn symbol(param: Param) -> &'static str {
    if param == Param::Bypass { "enabled" } else { param.spec().id }
}

/// What a parameter's port holds at a position. That is the value in its own unit, except that Bypass
/// is turned over to be `lv2:enabled`, and that 1 dB below a fader's range stands for silence.
pub(super) fn value(param: Param, position: f32) -> f32 {
    let scale = &param.spec().scale;
    match *scale {
        _ if param == Param::Bypass => 1.0 - scale.value(position),
        Scale::Number { min, taper: Taper::Fader, .. } => scale.value(position).max(min - 1.0),
        _ => scale.value(position),
    }
}

/// The inverse of [`value`]. A toggle is on at any value above 0.
pub(super) fn position(param: Param, value: f32) -> f32 {
    match &param.spec().scale {
        Scale::Switch => ((value > 0.0) != (param == Param::Bypass)).into(),
        scale => scale.position(value),
    }
}
