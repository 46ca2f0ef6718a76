//! The library's VST3 entry and factory.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;
use std::sync::Mutex;

use vst3::Steinberg::PClassInfo_::ClassCardinality_::kManyInstances;
use vst3::Steinberg::PFactoryInfo_::FactoryFlags_::kUnicode;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef, ComWrapper};

use super::strict::Strict;
use super::{Plugin, answer, wide_text};
use crate::effect::lock;
use crate::plugin::{NAME, VERSION, c_text, clap, guarded};
use crate::state::VST3_CLASS_ID;

const CATEGORY: &str = "Audio Module Class";
const SUBCATEGORIES: &str = "Fx|Reverb";
const SDK_VERSION: &str = "VST 3.8.0";

/// On Windows the first three fields of an id are little-endian, as COM has them.
fn class_id() -> TUID {
    let mut id = VST3_CLASS_ID;
    if cfg!(windows) {
        [0..4, 4..6, 6..8].into_iter().for_each(|field| id[field].reverse());
    }
    id.map(|byte| byte as c_char)
}

#[unsafe(export_name = "GetPluginFactory")]
extern "system" fn factory() -> *mut IPluginFactory {
    // Windows hosts need not call the entry below.
    clap::set_up_logging();
    ComWrapper::new(Factory::default()).to_com_ptr().map_or(null_mut(), ComPtr::into_raw)
}

#[cfg(unix)]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg_attr(not(target_os = "macos"), unsafe(export_name = "ModuleEntry"))]
extern "C" fn enter(_library: *mut c_void) -> bool {
    true
}

#[cfg(windows)]
#[unsafe(export_name = "InitDll")]
extern "system" fn enter() -> bool {
    true
}

#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
extern "system" fn leave() -> bool {
    crate::ir::interrupt::join_late_threads();
    true
}

#[derive(Default)]
struct Factory {
    context: Mutex<Option<ComPtr<FUnknown>>>,
}

impl vst3::Class for Factory {
    type Interfaces = (Strict<IPluginFactory3>,);
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, to: *mut PFactoryInfo) -> tresult {
        let info = PFactoryInfo {
            vendor: c_text(NAME),
            url: c_text(""),
            email: c_text(""),
            flags: kUnicode as i32,
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, Some(info)) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, index: i32, to: *mut PClassInfo) -> tresult {
        let info = PClassInfo {
            cid: class_id(),
            cardinality: kManyInstances as i32,
            category: c_text(CATEGORY),
            name: c_text(NAME),
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, (index == 0).then_some(info)) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        to: *mut *mut c_void,
    ) -> tresult {
        if class.is_null() || interface.is_null() || to.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: both ids have 16 bytes, and the host has made room.
        guarded(kInternalError, || unsafe {
            to.write(null_mut());
            let is_ours = *class.cast::<TUID>() == class_id();
            let plugin = is_ours.then(|| ComWrapper::new(Plugin::new()));
            if let Some((plugin, context)) = plugin.as_ref().zip(lock(&self.context).as_ref()) {
                plugin.use_context(context.as_com_ref());
            }
            match plugin.as_ref().and_then(ComWrapper::as_com_ref::<FUnknown>) {
                Some(plugin) => ((*(*plugin.as_ptr()).vtbl).queryInterface)(
                    plugin.as_ptr(),
                    interface.cast(),
                    to,
                ),
                None => kNoInterface,
            }
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: i32, to: *mut PClassInfo2) -> tresult {
        let info = PClassInfo2 {
            cid: class_id(),
            cardinality: kManyInstances as i32,
            category: c_text(CATEGORY),
            name: c_text(NAME),
            classFlags: 0,
            subCategories: c_text(SUBCATEGORIES),
            vendor: c_text(NAME),
            version: c_text(VERSION),
            sdkVersion: c_text(SDK_VERSION),
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, (index == 0).then_some(info)) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: i32, to: *mut PClassInfoW) -> tresult {
        let info = PClassInfoW {
            cid: class_id(),
            cardinality: kManyInstances as i32,
            category: c_text(CATEGORY),
            name: wide_text(NAME),
            classFlags: 0,
            subCategories: c_text(SUBCATEGORIES),
            vendor: wide_text(NAME),
            version: wide_text(VERSION),
            sdkVersion: wide_text(SDK_VERSION),
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, (index == 0).then_some(info)) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: it is null or the host's.
        *lock(&self.context) =
            unsafe { ComRef::from_raw(context) }.map(|context| context.to_com_ptr());
        kResultOk
    }
}
