//! The parameters as the host sees them, and the responses that are saved with them.
//!
//! A continuous parameter's value in the framework is its position from 0 to 1, since the
//! framework's own ranges have no true logarithmic taper.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::Param as _;
use nice_plug::prelude::{BoolParam, FloatParam, FloatRange, IntParam, IntRange, ParamPtr, Params};

use super::state::{self, Archive};
use crate::effect::scale::Scale;
use crate::effect::{Controls, Param, lock};

const WINDOW_FIELD: &str = "window";

enum HostParam {
    Switch(BoolParam),
    Choice(IntParam),
    Number(FloatParam),
}

pub(crate) struct HostParams {
    params: Vec<HostParam>,
    pub controls: Controls,
    pub archive: Mutex<Archive>,
    /// The editor's width and height in points, once it has been resized.
    pub window_size: Mutex<Option<[u16; 2]>>,
}

fn host_param(param: Param, controls: Controls) -> HostParam {
    let (name, scale, default) = (param.name(), &param.spec().scale, param.default_value());
    match scale {
        Scale::Switch => {
            let switch = BoolParam::new(name, default != 0.0)
                .with_string_to_value(Arc::new(|text| Some(scale.parse(text)? != 0.0)))
                .with_callback(Arc::new(move |on| controls.set(param, on.into())));
            HostParam::Switch(if param == Param::Bypass { switch.make_bypass() } else { switch })
        }
        Scale::Choice(names) => HostParam::Choice(
            IntParam::new(
                name,
                default as i32,
                IntRange::Linear { min: 0, max: names.len() as i32 - 1 },
            )
            .with_value_to_string(Arc::new(|index| scale.format(index as f32)))
            .with_string_to_value(Arc::new(|text| Some(scale.parse(text)? as i32)))
            .with_callback(Arc::new(move |index| controls.set(param, index as f32))),
        ),
        Scale::Number { .. } => HostParam::Number(
            FloatParam::new(
                name,
                scale.position(default),
                FloatRange::Linear { min: 0.0, max: 1.0 },
            )
            .with_value_to_string(Arc::new(|position| scale.format(scale.value(position))))
            .with_string_to_value(Arc::new(|text| Some(scale.position(scale.parse(text)?))))
            .with_callback(Arc::new(move |position| controls.set(param, scale.value(position)))),
        ),
    }
}

impl HostParams {
    pub fn new() -> Self {
        let controls = Controls::new();
        let params = Param::ALL.iter().map(|&param| host_param(param, controls.clone())).collect();
        Self { params, controls, archive: Mutex::default(), window_size: Mutex::new(None) }
    }

    pub fn pointer(&self, param: Param) -> ParamPtr {
        match &self.params[param as usize] {
            HostParam::Switch(param) => param.as_ptr(),
            HostParam::Choice(param) => param.as_ptr(),
            HostParam::Number(param) => param.as_ptr(),
        }
    }
}

// SAFETY: the pointers lead into `params`, which is never changed and lives as long as `self`.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry =
            |&param: &Param| (param.spec().id.to_owned(), self.pointer(param), String::new());
        Param::ALL.iter().map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = lock(&self.archive).fields(&self.controls.responses());
        let size = *lock(&self.window_size);
        fields
            .extend(size.map(|[width, height]| (WINDOW_FIELD.into(), format!("{width}x{height}"))));
        fields
    }

    /// Loading a state is followed by no activation, so all of it happens here.
    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let mut fields = fields.clone();
        if let Some((width, height)) =
            fields.remove(WINDOW_FIELD).unwrap_or_default().split_once('x')
        {
            *lock(&self.window_size) = width.parse().ok().zip(height.parse().ok()).map(Into::into);
        }
        let mut archive = lock(&self.archive);
        if let Some(loaded) = archive.load(fields, &self.controls.responses()) {
            self.controls.replace(loaded.responses, &state::settings(&loaded.positions), || {
                for (&param, position) in Param::ALL.iter().zip(loaded.positions) {
                    // SAFETY: the pointer is to one of our own parameters, and this is the point
                    // at which the framework would have set it.
                    unsafe { self.pointer(param)._internal_set_normalized_value(position) };
                }
            });
        }
        if let Some(problem) = &archive.problem {
            nice_plug::nice_error!("Afterring: {problem}");
        }
    }
}
