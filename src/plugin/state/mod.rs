//! The saved state: parameters, and the responses' own audio. `docs/state.md` gives the format.

pub(crate) mod packing;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::PluginState;

use super::VST3_CLASS_ID;
use crate::effect::scale::Scale;
use crate::effect::{Param, Responses, Settings};
use crate::ir::{Cause, Error, Response, refuse};

const VERSION: u32 = 1;
/// What CLAP allows.
pub(super) const MAX_BYTES: u64 = 256 << 20;
const VERSION_FIELD: &str = "format";
const SLOT_FIELDS: [&str; 2] = ["a", "b"];
/// Never saved: it carries the parameters from `filter_state` to the instance.
const PARAMS_FIELD: &str = "params";

type Fields = BTreeMap<String, String>;

/// What a state holds.
pub(crate) struct Loaded {
    pub responses: Responses,
    /// Of each parameter, from 0 to 1.
    pub positions: Vec<f32>,
}

/// Saves and loads an instance's responses.
#[derive(Default)]
pub(crate) struct Archive {
    /// The fields to save for as long as these responses play. Hosts save at every undo step, so
    /// they are not packed again; and after a state that could not be read, they are that state's.
    saved: Option<(Responses, Fields)>,
    holds_unread: bool,
    /// What was wrong with the last state.
    pub problem: Option<String>,
}

/// Keeps the framework from applying the parameters, which it would do unchecked and whether or
/// not the responses can be read.
pub(super) fn hold_back_params(state: &mut PluginState) {
    let params = serde_json::to_string(&std::mem::take(&mut state.params));
    state.fields.insert(PARAMS_FIELD.to_owned(), params.unwrap_or_default());
}

pub(crate) fn settings(positions: &[f32]) -> Settings {
    Param::ALL
        .iter()
        .zip(positions)
        .map(|(&param, &at)| (param, param.spec().scale.value(at)))
        .collect()
}

fn fields(responses: &Responses) -> Fields {
    let pack = |response: &Option<Arc<Response>>| {
        response.as_deref().map(packing::pack).unwrap_or_default()
    };
    let slots =
        SLOT_FIELDS.iter().zip(&responses.0).map(|(&name, response)| (name.into(), pack(response)));
    slots.chain([(VERSION_FIELD.into(), VERSION.to_string())]).collect()
}

impl Archive {
    /// The fields to save while `playing` plays.
    pub fn fields(&mut self, playing: &Responses) -> Fields {
        if self.saved.take_if(|(responses, _)| !responses.is(playing)).is_some() {
            self.holds_unread = false;
        }
        self.saved.get_or_insert_with(|| (playing.clone(), fields(playing))).1.clone()
    }

    /// Reads a state's fields. If that fails, `playing` plays on and the fields are kept.
    pub fn load(&mut self, mut fields: Fields, playing: &Responses) -> Option<Loaded> {
        let params = fields.remove(PARAMS_FIELD).and_then(|json| serde_json::from_str(&json).ok());
        let (positions, damaged) = positions(&params.unwrap_or_default());
        // An undo step brings back the same responses, and they need not even be swapped.
        let known = self.saved.take().filter(|(_, saved)| *saved == fields && !self.holds_unread);
        match known.map_or_else(|| responses(&fields), |(responses, _)| Ok(responses)) {
            Ok(responses) => {
                self.problem = (!damaged.is_empty()).then(|| {
                    format!(
                        "The saved {} was damaged, and is back at its default.",
                        damaged.join(", ")
                    )
                });
                (self.saved, self.holds_unread) = (Some((responses.clone(), fields)), false);
                Some(Loaded { responses, positions })
            }
            Err(cause) => {
                // With nothing in it to keep, what plays is what is worth saving.
                self.holds_unread =
                    fields.iter().any(|(name, text)| name != VERSION_FIELD && !text.is_empty());
                self.saved = self.holds_unread.then(|| (playing.clone(), fields));
                let kept = " It stays in the project until you load or clear a response.";
                self.problem = Some(format!(
                    "The saved state was not loaded: {cause}.{}",
                    if self.holds_unread { kept } else { "" }
                ));
                None
            }
        }
    }
}

fn responses(fields: &Fields) -> Result<Responses, Cause> {
    match fields.get(VERSION_FIELD).and_then(|version| version.parse::<u32>().ok()) {
        Some(VERSION) => {}
        Some(newer) if newer > VERSION => {
            refuse!("it is from a newer Afterring (format {newer}); update to open it")
        }
        _ => refuse!("it is damaged: it has no format number"),
    }
    let [a, b] = SLOT_FIELDS.map(|name| match fields.get(name).map(String::as_str) {
        Some("") => Ok(None),
        Some(text) => packing::unpack(text).map(|response| Some(Arc::new(response))),
        None => refuse!("it is missing"),
    });
    let in_slot =
        |name: char| move |cause| Cause::Invalid(format!("response {name} is damaged: {cause}"));
    Ok(Responses([a.map_err(in_slot('A'))?, b.map_err(in_slot('B'))?]))
}

/// Each parameter's position, and the names of those that were out of range. One that is damaged
/// gets its default and not the nearer end of its range, which might be +24 dB.
fn positions(saved: &BTreeMap<String, ParamValue>) -> (Vec<f32>, Vec<&'static str>) {
    let mut damaged = Vec::new();
    let position = |param: &Param| {
        let scale = &param.spec().scale;
        let position = match (scale, saved.get(param.spec().id)) {
            (_, None) => scale.position(param.default_value()),
            (Scale::Switch, Some(&ParamValue::Bool(on))) => on.into(),
            (Scale::Choice(names), Some(&ParamValue::I32(index))) => {
                index as f32 / (names.len() - 1) as f32
            }
            (Scale::Number { .. }, Some(&ParamValue::F32(position))) => position,
            _ => f32::NAN,
        };
        if (0.0..=1.0).contains(&position) {
            return position;
        }
        damaged.push(param.name());
        scale.position(param.default_value())
    };
    (Param::ALL.iter().map(position).collect(), damaged)
}

/// A whole state as the framework would save it, which is what VST3 takes.
pub(super) fn to_json(position: impl Fn(Param) -> f32, fields: Fields) -> Vec<u8> {
    let entry = |&param: &Param| {
        let (scale, position) = (&param.spec().scale, position(param));
        let value = match scale {
            Scale::Switch => ParamValue::Bool(scale.value(position) != 0.0),
            Scale::Choice(_) => ParamValue::I32(scale.value(position) as i32),
            Scale::Number { .. } => ParamValue::F32(position),
        };
        (param.spec().id.to_owned(), value)
    };
    let params = Param::ALL.iter().map(entry).collect();
    let state = PluginState { version: super::VERSION.to_owned(), params, fields };
    serde_json::to_vec(&state).expect("strings and finite numbers are valid JSON")
}

/// What follows a state, as in a `.vstpreset`, is not JSON, so only one value is read.
pub(super) fn from_json(bytes: &[u8]) -> Option<PluginState> {
    serde_json::Deserializer::from_slice(bytes).into_iter().next()?.ok()
}

/// Reads a preset file of either kind.
pub(crate) fn read_preset(path: &Path) -> Result<Loaded, Error> {
    let read = || {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        parse_preset(&bytes)
    };
    read().map_err(|cause| Error::new(path, cause))
}

pub(crate) fn parse_preset(bytes: &[u8]) -> Result<Loaded, Cause> {
    let start = if bytes.starts_with(b"VST3") { 48 } else { 8 };
    let Some(PluginState { params, fields, .. }) = bytes.get(start..).and_then(from_json) else {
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
pub(crate) fn preset(path: &Path, settings: &Settings, responses: &Responses) -> Vec<u8> {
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
