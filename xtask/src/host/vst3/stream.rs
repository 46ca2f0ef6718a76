//! A state in memory, which like a pipe moves only so much in one call.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use vst3::ComWrapper;
use vst3::Steinberg::Vst::{IAttributeList, IStreamAttributes, IStreamAttributesTrait, String128};
use vst3::Steinberg::{IBStream, IBStreamTrait, kResultFalse, kResultOk, tresult};

use super::attributes::Attributes;

const MAX_BYTES: i32 = 4 << 20;

pub(super) struct Stream(RefCell<Cursor<Vec<u8>>>, ComWrapper<Attributes>);

impl vst3::Class for Stream {
    type Interfaces = (IBStream, IStreamAttributes);
}

impl Stream {
    /// `kind` is the state's type.
    pub fn new(bytes: &[u8], kind: &'static str) -> ComWrapper<Self> {
        ComWrapper::new(Self(
            RefCell::new(Cursor::new(bytes.to_vec())),
            Attributes::new(c"StateType", kind),
        ))
    }

    pub fn pointer(stream: &ComWrapper<Self>) -> *mut IBStream {
        stream.as_com_ref().expect("it is one").as_ptr()
    }

    pub fn take(&self) -> Vec<u8> {
        self.0.take().into_inner()
    }
}

/// # Safety
///
/// `to` must be null or have room.
unsafe fn report<T>(to: *mut T, outcome: std::io::Result<T>) -> tresult {
    let Ok(value) = outcome else { return kResultFalse };
    // SAFETY: the caller has promised it.
    if let Some(to) = unsafe { to.as_mut() } {
        *to = value;
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, len: i32, count: *mut i32) -> tresult {
        // SAFETY: the plugin has made room for both.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(buffer.cast(), len.min(MAX_BYTES) as usize);
            report(count, self.0.borrow_mut().read(buffer).map(|count| count as i32))
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, len: i32, count: *mut i32) -> tresult {
        // SAFETY: the plugin has that many bytes.
        unsafe {
            let buffer = std::slice::from_raw_parts(buffer.cast(), len.min(MAX_BYTES) as usize);
            report(count, self.0.borrow_mut().write(buffer).map(|count| count as i32))
        }
    }

    unsafe fn seek(&self, by: i64, mode: i32, position: *mut i64) -> tresult {
        let to =
            [SeekFrom::Start(by as u64), SeekFrom::Current(by), SeekFrom::End(by)][mode as usize];
        // SAFETY: the plugin has made room, if it wants the answer.
        unsafe { report(position, self.0.borrow_mut().seek(to).map(|position| position as i64)) }
    }

    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: as above.
        unsafe { self.seek(0, 1, position) }
    }
}

impl IStreamAttributesTrait for Stream {
    unsafe fn getFileName(&self, _: *mut String128) -> tresult {
        kResultFalse
    }

    unsafe fn getAttributes(&self) -> *mut IAttributeList {
        Attributes::pointer(&self.1)
    }
}
