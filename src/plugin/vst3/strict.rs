//! Interfaces whose `queryInterface` nulls its result when it fails, as VST3 asks. The `vst3` crate's
//! own leaves the result as it was.

use std::ffi::c_void;

use vst3::Steinberg::Vst::ChannelContext::IInfoListener;
use vst3::Steinberg::Vst::{
    IAudioProcessor, IComponent, IEditController, IParameterFinder, IProcessContextRequirements,
    IUnitInfo,
};
use vst3::Steinberg::{
    FUnknown, IPlugView, IPlugViewContentScaleSupport, IPluginFactory3, Linux, TUID,
    kInvalidArgument, tresult,
};
use vst3::com_scrape_types::{Class, Construct, Guid, Interface, Unknown, Wrapper};

type Query = unsafe extern "system" fn(*mut FUnknown, *const TUID, *mut *mut c_void) -> tresult;

/// It stands for `I` in a class's list of interfaces.
#[repr(transparent)]
pub(super) struct Strict<I>(I);

impl<I: Unknown> Unknown for Strict<I> {
    unsafe fn query_interface(this: *mut Self, iid: &Guid) -> Option<*mut c_void> {
        // SAFETY: the wrapper is transparent.
        unsafe { I::query_interface(this.cast(), iid) }
    }

    unsafe fn add_ref(this: *mut Self) -> usize {
        // SAFETY: as above.
        unsafe { I::add_ref(this.cast()) }
    }

    unsafe fn release(this: *mut Self) -> usize {
        // SAFETY: as above.
        unsafe { I::release(this.cast()) }
    }
}

// SAFETY: it has the layout and the table of `I`.
unsafe impl<I: Interface> Interface for Strict<I> {
    type Vtbl = I::Vtbl;
    const IID: Guid = I::IID;

    fn inherits(iid: &Guid) -> bool {
        I::inherits(iid)
    }
}

unsafe extern "system" fn query<C: Class, W: Wrapper<C>, const OFFSET: isize>(
    this: *mut FUnknown,
    iid: *const TUID,
    to: *mut *mut c_void,
) -> tresult {
    if iid.is_null() || to.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the host has made room, and the call is passed on as it came.
    unsafe {
        to.write_unaligned(std::ptr::null_mut());
        (FUnknown::make_vtbl::<C, W, OFFSET>().queryInterface)(this, iid, to)
    }
}

/// # Safety
///
/// `table` must be an interface's, which starts with `queryInterface`.
const unsafe fn with_query<T: Copy>(table: *const T, query: Query) -> T {
    // SAFETY: the caller has promised it.
    unsafe {
        let mut own = *table;
        (&raw mut own).cast::<Query>().write(query);
        own
    }
}

macro_rules! strict {
    ($($($interface:ident)::+),+) => {$(
        // SAFETY: it is the crate's own object, with one call in its table wrapped.
        unsafe impl<C: Class, W: Wrapper<C>, const OFFSET: isize> Construct<C, W, OFFSET> for Strict<$($interface)::+>
        where
            $($interface)::+: Construct<C, W, OFFSET>,
        {
            const OBJ: Self = Self($($interface)::+ {
                // SAFETY: the table is that interface's.
                vtbl: &unsafe { with_query(<$($interface)::+ as Construct<C, W, OFFSET>>::OBJ.vtbl, query::<C, W, OFFSET>) },
            });
        }
    )+};
}

strict!(
    IPluginFactory3,
    IComponent,
    IAudioProcessor,
    IEditController,
    IProcessContextRequirements,
    IUnitInfo
);
strict!(
    IInfoListener,
    IPlugView,
    IPlugViewContentScaleSupport,
    IParameterFinder,
    Linux::IEventHandler
);
