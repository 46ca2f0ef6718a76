//! The parameters as the host sees them, and the responses that are saved with them.
//!
//! The framework's parameters hold what is shown and saved, and the [`Controls`] what is heard. A
//! continuous parameter's value in the framework is its position from 0 to 1, since the
//! framework's own ranges have no true logarithmic taper.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};

use atomic_float::AtomicF32;
use nice_plug::prelude::{
    BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr, Params,
};

use super::placement::{Context, MICROPHONE_FIELD, Placement};
use super::state_cache::StateCache;
use crate::effect::params::groups::GROUPS;
use crate::effect::params::scale::Scale;
#[cfg(feature = "editor")]
use crate::effect::probe::Mute;
use crate::effect::{Controls, PARAM_COUNT, Param, Responses, lock};
use crate::state::document::{self, Loaded};

const WOULD_UNPROTECT: &str = "The preset was not loaded, since it would end the protection of a crossover. Turn Protect off first.";

enum HostParam {
    Switch(BoolParam),
    Choice(IntParam),
    Number(FloatParam),
}

pub(super) struct HostParams {
    params: Vec<HostParam>,
    ids: [u32; PARAM_COUNT],
    /// CLAP's modulation offsets. The framework would lose a new position while the sum is out of range.
    modulation: [AtomicF32; PARAM_COUNT],
    controls: Controls,
    state_cache: Mutex<StateCache>,
    placement: Mutex<Placement>,
}

fn host_param(param: Param) -> HostParam {
    let (name, scale, default) = (param.name(), &param.spec().scale, param.default_value());
    let to_position = |text: &str| Some(scale.position(scale.parse(text)?));
    match scale {
        Scale::Switch => {
            let switch = BoolParam::new(name, default != 0.0)
                .with_string_to_value(Arc::new(|text| Some(scale.parse(text)? != 0.0)));
            let switch = if param.is_automatable() { switch } else { switch.non_automatable() };
            HostParam::Switch(if param == Param::Bypass { switch.make_bypass() } else { switch })
        }
        Scale::Choice(_) => HostParam::Choice(
            IntParam::new(
                name,
                default as i32,
                IntRange::Linear { min: 0, max: scale.steps() as _ },
            )
            .with_value_to_string(Arc::new(|index| scale.format(index as f32)))
            .with_string_to_value(Arc::new(|text| Some(scale.clamp(scale.parse(text)?) as i32))),
        ),
        Scale::Number { .. } => HostParam::Number(
            FloatParam::new(
                name,
                scale.position(default),
                FloatRange::Linear { min: 0.0, max: 1.0 },
            )
            .with_value_to_string(Arc::new(|position| scale.format(scale.value(position))))
            .with_string_to_value(Arc::new(to_position)),
        ),
    }
}

/// The number that automation lanes know a parameter by: the framework's hash of its id.
fn host_id(param: Param) -> u32 {
    let step = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    param.spec().id.bytes().fold(0, step) & (u32::MAX >> 1)
}

impl HostParams {
    pub fn new() -> Self {
        let controls = Controls::new();
        controls.log_failures(|error| nice_plug::nice_error!("Afterring: {error}"));
        Self {
            params: Param::ALL.iter().copied().map(host_param).collect(),
            ids: std::array::from_fn(|index| host_id(Param::ALL[index])),
            modulation: std::array::from_fn(|_| AtomicF32::new(0.0)),
            controls,
            state_cache: Mutex::default(),
            placement: Mutex::default(),
        }
    }

    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    pub fn id(&self, param: Param) -> u32 {
        self.ids[param as usize]
    }

    pub fn find(&self, id: u32) -> Option<Param> {
        self.ids.iter().position(|&known| known == id).map(|index| Param::ALL[index])
    }

    fn pointer(&self, param: Param) -> ParamPtr {
        match &self.params[param as usize] {
            HostParam::Switch(param) => param.as_ptr(),
            HostParam::Choice(param) => param.as_ptr(),
            HostParam::Number(param) => param.as_ptr(),
        }
    }

    /// A parameter's position from 0 to 1, with no modulation.
    pub fn position(&self, param: Param) -> f32 {
        // SAFETY: the pointer is to one of our own parameters.
        unsafe { self.pointer(param).unmodulated_normalized_value() }
    }

    /// Moves a parameter. Like all that moves one, it is wait-free and ignores NaN.
    pub fn set(&self, param: Param, position: f32) {
        self.show(param, position);
        self.play(param);
    }

    /// Moves the position that is shown and saved, without changing the sound.
    pub fn show(&self, param: Param, position: f32) {
        if !position.is_nan() {
            // SAFETY: the pointer is to one of our own parameters, and the setter only stores atomics.
            unsafe { self.pointer(param)._internal_set_normalized_value(position.clamp(0.0, 1.0)) };
        }
    }

    /// Passes the position that is shown on to the effect.
    pub fn play(&self, param: Param) {
        self.controls.set(param, self.modulated(param, self.position(param)));
    }

    pub fn modulate(&self, param: Param, offset: f32) {
        if offset.is_finite() && param != Param::Protect {
            self.modulation[param as usize].store(offset, Ordering::Relaxed);
            self.play(param);
        }
    }

    /// The value that is heard at a position.
    pub fn modulated(&self, param: Param, position: f32) -> f32 {
        param.spec().scale.value(position + self.modulation[param as usize].load(Ordering::Relaxed))
    }

    pub fn placement(&self) -> MutexGuard<'_, Placement> {
        lock(&self.placement)
    }

    /// On a return track, an instance that is still as it was made keeps its Mix of 100 %.
    pub fn set_track(&self, track: (String, Option<[u8; 3]>), is_return: bool) {
        let mut placement = self.placement();
        placement.track = track;
        if is_return && self.position(Param::Mix) == 1.0 {
            placement.mix_lock.get_or_insert(true);
        }
    }

    /// The state as JSON.
    pub fn save(&self, context: Context) -> Vec<u8> {
        let mut fields = lock(&self.state_cache).fields(&self.controls);
        if context == Context::Project {
            fields.extend(self.placement().fields());
            #[cfg(feature = "editor")]
            if self.controls.probe().is_muted(Mute::Microphone) {
                fields.insert(MICROPHONE_FIELD.into(), "muted".into());
            }
        }
        document::to_json(|param| self.position(param), fields)
    }

    /// Loads the state that the bytes start with, and returns whether it was restored.
    pub fn load(&self, bytes: &[u8], context: Context) -> bool {
        let Some(mut state) = document::from_json(bytes) else {
            if self.fall_silent_if_protected(bytes) {
                self.report("The saved state was not loaded: it is damaged or cut short.".into());
            }
            return false;
        };
        if context == Context::Preset
            && self.keep_protection(&document::positions(&state.params).0).is_err()
        {
            return false;
        }
        self.placement().take_from(&mut state.fields, context);
        // No state unmutes: a host's undo does not take the microphone off the input.
        if state.fields.remove(MICROPHONE_FIELD).is_some() && context == Context::Project {
            #[cfg(feature = "editor")]
            self.controls.probe().mute(Mute::Microphone, true);
        }
        let mut state_cache = lock(&self.state_cache);
        let on_failure = || _ = self.fall_silent_if_protected(bytes);
        let loaded = state_cache.load(state, &self.controls, on_failure);
        let loaded = loaded.filter(|own| {
            let is_safe = context == Context::Project || self.keeps_the_bass_out(&own.responses);
            if !is_safe {
                *state_cache.problem() = Some(WOULD_UNPROTECT.into());
            }
            is_safe
        });
        let is_restored = loaded.map(|loaded| self.restore(loaded, context)).is_some();
        if let Some(problem) = state_cache.problem() {
            nice_plug::nice_error!("Afterring: {problem}");
        }
        is_restored
    }

    /// Loads a preset that has already been read. As in the editor, Bypass stays as it is.
    pub fn load_sound(&self, mut loaded: Loaded) -> Result<(), String> {
        self.keep_protection(&loaded.positions)?;
        loaded.positions[Param::Bypass as usize] = self.position(Param::Bypass);
        self.restore(loaded, Context::Preset);
        Ok(())
    }

    /// Refuses a preset that would turn Protect off, since a host's browser cannot ask first.
    fn keep_protection(&self, positions: &[f32]) -> Result<(), String> {
        if positions[Param::Protect as usize] < self.position(Param::Protect) {
            self.report(WOULD_UNPROTECT.into());
            return Err(WOULD_UNPROTECT.into());
        }
        Ok(())
    }

    /// False if a crossover is protected, and these responses would send bass where that sends none.
    fn keeps_the_bass_out(&self, responses: &Responses) -> bool {
        let old = self.controls.responses();
        let is_guarding = self.position(Param::Protect) != 0.0
            && old[0].as_ref().is_some_and(|own| own.is_crossover());
        !is_guarding || responses.protects_like(&old)
    }

    /// No activation follows a load, so the kernel is built here.
    fn restore(&self, Loaded { responses, mut positions }: Loaded, context: Context) {
        if context == Context::Preset && self.placement().is_mix_locked() {
            positions[Param::Mix as usize] = self.position(Param::Mix);
        }
        let positions = || Param::ALL.iter().copied().zip(positions.iter().copied());
        let settings = positions().map(|(param, at)| (param, self.modulated(param, at))).collect();
        self.controls.replace(responses, &settings, || {
            positions().for_each(|(param, position)| self.set(param, position));
        });
    }

    /// After a state that cannot be read: if it asks for Protect, what plays now may be anything, so
    /// it falls silent. Returns whether that was so.
    fn fall_silent_if_protected(&self, unread: &[u8]) -> bool {
        let is_protected = document::asks_for_protect(unread);
        if is_protected {
            self.fall_silent();
        }
        is_protected
    }

    /// Clears the responses, and turns Protect on.
    pub fn fall_silent(&self) {
        let settings = self.controls.settings().with(Param::Protect, 1.0);
        self.controls.replace(Default::default(), &settings, || self.set(Param::Protect, 1.0));
    }

    /// Says it in the log, and in the editor once that is open.
    pub fn report(&self, problem: String) {
        nice_plug::nice_error!("Afterring: {problem}");
        *lock(&self.state_cache).problem() = Some(problem);
    }
}

#[cfg(feature = "editor")]
impl HostParams {
    pub fn keep_problem(&self, text: String) {
        *lock(&self.state_cache).problem() = Some(text);
    }

    /// Takes the message on what was wrong with the last state or file. It does not wait for a load.
    pub fn take_problem(&self) -> Option<String> {
        self.state_cache.try_lock().ok()?.problem().take()
    }
}

// SAFETY: the pointers lead into `params`, which is never changed and lives as long as `self`.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |&param: &Param| {
            (param.spec().id.to_owned(), self.pointer(param), GROUPS[param.group()].0.to_owned())
        };
        Param::ALL.iter().map(entry).collect()
    }
}
