//! Preset files: a state with the frame that CLAP or VST3 hosts expect.

use std::io::Read;
use std::path::Path;

use super::document::{
    Document, Loaded, MAX_BYTES, fields, from_json, positions, responses, to_json,
};
use super::{VST3_CLASS_ID, factory};
use crate::effect::{Param, Responses, Settings};
use crate::ir::{Cause, Error, refuse};

/// Reads a preset file of either kind, or a factory sound.
pub(crate) fn read(path: &Path) -> Result<Loaded, Error> {
    if let Some(name) = path.to_str().and_then(|path| path.strip_prefix(factory::PREFIX)) {
        let (settings, responses) = factory::sound(name)?;
        let position =
            |index: usize| Param::ALL[index].spec().scale.position(settings.get(Param::ALL[index]));
        return Ok(Loaded { responses, positions: (0..Param::ALL.len()).map(position).collect() });
    }
    let read = || {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        parse(&bytes)
    };
    read().map_err(|cause| Error::new(path, cause))
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Loaded, Cause> {
    let start = if bytes.starts_with(b"VST3") { 48 } else { 8 };
    let Some(Document { params, fields, .. }) = bytes.get(start..).and_then(from_json) else {
        refuse!("it is not an Afterring preset, or it is damaged");
    };
    match positions(&params) {
        (positions, damaged) if damaged.is_empty() => {
            Ok(Loaded { responses: responses(&fields)?, positions })
        }
        (_, damaged) => refuse!("it is damaged: {} is out of range", damaged.join(", ")),
    }
}

/// A preset file: a `.vstpreset` by that extension, else the bytes that CLAP's state load takes.
#[cfg_attr(
    not(any(feature = "cli", feature = "editor")),
    expect(dead_code, reason = "only they write presets")
)]
pub(crate) fn to_bytes(path: &Path, settings: &Settings, responses: &Responses) -> Vec<u8> {
    let json = to_json(|param| param.spec().scale.position(settings.get(param)), fields(responses));
    let len = (json.len() as u64).to_le_bytes();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vstpreset")) {
        return [&len[..], &json].concat();
    }
    let class: String = VST3_CLASS_ID.iter().map(|byte| format!("{byte:02X}")).collect();
    let (one, start, list) =
        (1u32.to_le_bytes(), 48u64.to_le_bytes(), (48 + json.len() as u64).to_le_bytes());
    [b"VST3", &one[..], class.as_bytes(), &list, &json, b"List", &one, b"Comp", &start, &len]
        .concat()
}

#[cfg(feature = "cli")]
impl Loaded {
    pub fn settings(&self) -> Settings {
        let value = |(&param, &at): (&Param, &f32)| (param, param.spec().scale.value(at));
        Param::ALL.iter().zip(&self.positions).map(value).collect()
    }
}
