//! A state as JSON, in the form that the plugin's framework gives it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::packing;
use crate::effect::params::scale::Scale;
use crate::effect::{Param, Responses};
use crate::ir::network::fits_format_2;
use crate::ir::{Cause, Response, refuse};

/// The newest format. A state is written in the oldest one that can express it.
const VERSION: u32 = 3;
/// What CLAP allows.
pub(crate) const MAX_BYTES: u64 = 256 << 20;
pub(crate) const VERSION_FIELD: &str = "format";
const SLOT_FIELDS: [&str; 2] = ["a", "b"];
pub(crate) type Fields = BTreeMap<String, String>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Document {
    #[serde(default)]
    version: String,
    pub params: BTreeMap<String, Value>,
    pub fields: Fields,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Value {
    F32(f32),
    I32(i32),
    Bool(bool),
    String(String),
}

/// What a state holds.
pub(crate) struct Loaded {
    pub responses: Responses,
    /// Of each parameter, from 0 to 1.
    pub positions: Vec<f32>,
}

/// The oldest format whose releases play a response as this one does.
fn format_for(response: &Response) -> u32 {
    let about = response.about();
    let is_new_network = about.ports.is_some()
        || about.network.as_deref().is_some_and(|steps| !fits_format_2(steps));
    match about.is_surround || about.is_diffuse_field || is_new_network {
        true => 3,
        false => 1 + u32::from(!about.understood.is_empty()),
    }
}

pub(crate) fn fields(responses: &Responses) -> Fields {
    let (mut fields, mut version) = (Fields::new(), 1);
    for (name, response) in SLOT_FIELDS.into_iter().zip(responses.iter()) {
        fields.insert(name.into(), response.as_deref().map(packing::pack).unwrap_or_default());
        for (number, part) in (1..).zip(response.iter().flat_map(|response| response.parts())) {
            fields.insert(format!("{name}.{number}"), packing::pack(part));
        }
        version = response
            .iter()
            .flat_map(|response| response.versions())
            .map(format_for)
            .fold(version, u32::max);
    }
    fields.insert(VERSION_FIELD.into(), version.to_string());
    fields
}

pub(crate) fn responses(fields: &Fields) -> Result<Responses, Cause> {
    match fields.get(VERSION_FIELD).and_then(|version| version.parse::<u32>().ok()) {
        Some(1..=VERSION) => {}
        Some(newer) if newer > VERSION => {
            refuse!("it is from a newer Afterring (format {newer}); update to open it")
        }
        _ => refuse!("it is damaged: it has no format number"),
    }
    let [a, b] = SLOT_FIELDS.map(|name| match fields.get(name).map(String::as_str) {
        Some("") => Ok(None),
        Some(text) => {
            let part = |number: usize| fields.get(&format!("{name}.{number}")).map(String::as_str);
            packing::unpack(text, &part).map(|response| Some(Arc::new(response)))
        }
        None => refuse!("it is missing"),
    });
    let in_slot =
        |name: char| move |cause| Cause::Invalid(format!("response {name} is damaged: {cause}"));
    Ok([a.map_err(in_slot('A'))?, b.map_err(in_slot('B'))?].into())
}

/// Each parameter's position, and the names of those that were out of range. One that is damaged
/// gets its default and not the nearer end of its range, which might be +24 dB. A damaged Protect is on.
pub(crate) fn positions(saved: &BTreeMap<String, Value>) -> (Vec<f32>, Vec<&'static str>) {
    let mut damaged = Vec::new();
    let position = |param: &Param| {
        let scale = &param.spec().scale;
        let position = match (scale, saved.get(param.spec().id)) {
            (_, None) => scale.position(param.default_value()),
            (Scale::Switch, Some(&Value::Bool(on))) => on.into(),
            (Scale::Choice(names), Some(&Value::I32(index))) => {
                index as f32 / (names.len() - 1) as f32
            }
            (Scale::Number { .. }, Some(&Value::F32(position))) => position,
            _ => f32::NAN,
        };
        if (0.0..=1.0).contains(&position) {
            return position;
        }
        damaged.push(param.name());
        if *param == Param::Protect { 1.0 } else { scale.position(param.default_value()) }
    };
    (Param::ALL.iter().map(position).collect(), damaged)
}

/// A whole state as the framework would save it, which is what VST3 takes.
pub(crate) fn to_json(position: impl Fn(Param) -> f32, fields: Fields) -> Vec<u8> {
    let entry = |&param: &Param| {
        let (scale, position) = (&param.spec().scale, position(param));
        let value = match scale {
            Scale::Switch => Value::Bool(scale.value(position) != 0.0),
            Scale::Choice(_) => Value::I32(scale.value(position) as i32),
            Scale::Number { .. } => Value::F32(position),
        };
        (param.spec().id.to_owned(), value)
    };
    let params = Param::ALL.iter().map(entry).collect();
    let state = Document { version: env!("CARGO_PKG_VERSION").to_owned(), params, fields };
    serde_json::to_vec(&state).expect("strings and finite numbers are valid JSON")
}

/// What follows a state, as in a `.vstpreset`, is not JSON, so only one value is read.
pub(crate) fn from_json(bytes: &[u8]) -> Option<Document> {
    serde_json::Deserializer::from_slice(bytes).into_iter().next()?.ok()
}

/// Whether a state has Protect on, even if it is cut short or damaged, or of a newer format.
pub(crate) fn asks_for_protect(bytes: &[u8]) -> bool {
    let key = format!("\"{}\"", Param::Protect.spec().id);
    let is_on = |at: usize| {
        let value = bytes[at + key.len()..].iter().filter(|byte| !byte.is_ascii_whitespace());
        let value = Vec::from_iter(value.take(14).copied());
        value.starts_with(b":") && !br#":{"bool":false"#.starts_with(&value)
    };
    memchr::memmem::find_iter(bytes, &key).any(is_on)
}
