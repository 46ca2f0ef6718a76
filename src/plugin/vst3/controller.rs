//! The controller: the parameters' descriptions, texts and shown values.

use std::sync::atomic::Ordering;

use vst3::ComRef;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kCanAutomate, kIsBypass, kIsList};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{
    FIDString, IBStream, IPlugView, kInvalidArgument, kResultFalse, kResultOk, tresult,
};

use super::automation::snapped;
use super::units::unit_of;
use super::{Plugin, answer, wide_text};
use crate::effect::Param;
use crate::effect::params::scale::Scale;

fn value_at(param: Param, position: f64) -> f32 {
    param.spec().scale.value(snapped(param, position))
}

impl Plugin {
    fn scale(&self, id: ParamID) -> Option<&'static Scale> {
        self.instance.params().find(id).map(|param| &param.spec().scale)
    }
}

impl IEditControllerTrait for Plugin {
    /// This object has just loaded it as the component, perhaps on another thread than this main one.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        self.report_state();
        kResultOk
    }

    /// The component's state holds everything.
    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> i32 {
        Param::ALL.len() as i32
    }

    unsafe fn getParameterInfo(&self, index: i32, to: *mut ParameterInfo) -> tresult {
        let describe = |&param: &Param| {
            let scale = &param.spec().scale;
            let kind = match scale {
                Scale::Choice(_) => kIsList,
                _ if param == Param::Bypass => kIsBypass,
                _ => 0,
            };
            ParameterInfo {
                id: self.instance.params().id(param),
                title: wide_text(param.name()),
                shortTitle: wide_text(param.name()),
                units: wide_text(""),
                stepCount: scale.steps() as i32,
                defaultNormalizedValue: scale.position(param.default_value()).into(),
                unitId: unit_of(param),
                flags: if param.is_automatable() { kCanAutomate | kind } else { kind },
            }
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, Param::ALL.get(index as usize).map(describe)) }
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        position: f64,
        to: *mut String128,
    ) -> tresult {
        let param = self.instance.params().find(id).filter(|_| !position.is_nan());
        let text = param.map(|param| wide_text(&param.format(value_at(param, position))));
        // SAFETY: the host has made room.
        unsafe { answer(to, text) }
    }

    unsafe fn getParamValueByString(&self, id: ParamID, text: *mut TChar, to: *mut f64) -> tresult {
        let Some(scale) = self.scale(id).filter(|_| !text.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: the text ends with a 0, and the host has made room.
        unsafe {
            let units: Vec<u16> =
                (0..).map(|at| *text.add(at)).take_while(|&unit| unit != 0).collect();
            match scale.parse(&String::from_utf16_lossy(&units)) {
                Some(value) => answer(to, Some(scale.position(value).into())),
                None => kResultFalse,
            }
        }
    }

    /// Some hosts keep automation in plain values, so a continuous one stays its position.
    unsafe fn normalizedParamToPlain(&self, id: ParamID, position: f64) -> f64 {
        let stepped =
            self.instance.params().find(id).filter(|param| param.spec().scale.steps() > 0);
        stepped.map_or(position.clamp(0.0, 1.0), |param| value_at(param, position).into())
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, plain: f64) -> f64 {
        let stepped = self.scale(id).filter(|scale| scale.steps() > 0);
        stepped.map_or(plain.clamp(0.0, 1.0), |scale| scale.position(plain as f32).into())
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> f64 {
        let params = self.instance.params();
        params.find(id).map_or(0.0, |param| params.position(param).into())
    }

    unsafe fn setParamNormalized(&self, id: ParamID, position: f64) -> tresult {
        let params = self.instance.params();
        let Some(param) = params.find(id) else { return kInvalidArgument };
        if self.handler.is_held(param) {
            return kResultOk;
        } else if self.is_automated[param as usize].load(Ordering::Relaxed)
            && param.is_automatable()
        {
            params.show(param, snapped(param, position));
        } else {
            params.set(param, snapped(param, position));
            self.instance.update_latency();
        }
        self.handler.report_new_latency();
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: it is null or the host's.
        self.handler.set(unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr()));
        kResultOk
    }

    #[cfg(feature = "editor")]
    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: it is null or a C string. Some hosts pass none.
        let is_editor = name.is_null() || unsafe { std::ffi::CStr::from_ptr(name) } == c"editor";
        let view = is_editor.then(|| super::view::create(&self.instance, &self.handler)).flatten();
        view.map_or(std::ptr::null_mut(), vst3::ComPtr::into_raw)
    }

    #[cfg(not(feature = "editor"))]
    unsafe fn createView(&self, _: FIDString) -> *mut IPlugView {
        std::ptr::null_mut()
    }
}
