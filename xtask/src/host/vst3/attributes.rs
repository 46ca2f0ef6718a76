//! A list of attributes that holds one text.

use std::ffi::{CStr, c_void};

use vst3::ComWrapper;
use vst3::Steinberg::Vst::{CString, IAttributeList, IAttributeListTrait};
use vst3::Steinberg::{kNotImplemented, kResultFalse, kResultOk, tresult};

pub(super) struct Attributes(&'static CStr, &'static str);

impl vst3::Class for Attributes {
    type Interfaces = (IAttributeList,);
}

impl Attributes {
    pub fn new(key: &'static CStr, text: &'static str) -> ComWrapper<Self> {
        ComWrapper::new(Self(key, text))
    }

    pub fn pointer(list: &ComWrapper<Self>) -> *mut IAttributeList {
        list.as_com_ref().expect("it is one").as_ptr()
    }
}

/// Writes a text with its closing 0.
///
/// # Safety
///
/// `to` must have room.
pub(super) unsafe fn write_text(to: *mut u16, text: &str) -> tresult {
    // SAFETY: the caller has promised it.
    text.encode_utf16()
        .chain([0])
        .enumerate()
        .for_each(|(at, unit)| unsafe { to.add(at).write(unit) });
    kResultOk
}

impl IAttributeListTrait for Attributes {
    unsafe fn getString(&self, key: CString, to: *mut u16, bytes: u32) -> tresult {
        // SAFETY: the key is a C string, and the plugin has made that much room.
        unsafe {
            let is_there = CStr::from_ptr(key) == self.0 && bytes as usize > 2 * self.1.len();
            if is_there { write_text(to, self.1) } else { kResultFalse }
        }
    }

    unsafe fn getInt(&self, _: CString, _: *mut i64) -> tresult {
        kResultFalse
    }

    unsafe fn getFloat(&self, _: CString, _: *mut f64) -> tresult {
        kResultFalse
    }

    unsafe fn getBinary(&self, _: CString, _: *mut *const c_void, _: *mut u32) -> tresult {
        kResultFalse
    }

    unsafe fn setString(&self, _: CString, _: *const u16) -> tresult {
        kNotImplemented
    }

    unsafe fn setInt(&self, _: CString, _: i64) -> tresult {
        kNotImplemented
    }

    unsafe fn setFloat(&self, _: CString, _: f64) -> tresult {
        kNotImplemented
    }

    unsafe fn setBinary(&self, _: CString, _: *const c_void, _: u32) -> tresult {
        kNotImplemented
    }
}
