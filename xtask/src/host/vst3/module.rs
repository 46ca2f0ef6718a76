//! A VST3 library, between its entry and its exit.

use std::ffi::c_void;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use vst3::Steinberg::Vst::{IComponent, IComponent_iid};
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait};
use vst3::{ComPtr, uid};

const CALLS: [&[u8]; 2] = if cfg!(windows) {
    [b"InitDll", b"ExitDll"]
} else if cfg!(target_os = "macos") {
    [b"bundleEntry", b"bundleExit"]
} else {
    [b"ModuleEntry", b"ModuleExit"]
};

pub(in crate::host) struct Module {
    factory: Option<ComPtr<IPluginFactory>>,
    library: Option<libloading::Library>,
}

impl Module {
    pub fn open(path: &Path) -> Result<Self> {
        // SAFETY: the library is our own plugin, and the calls are as VST3 declares them. Windows'
        // entry takes no argument, and does not mind one.
        unsafe {
            let library = libloading::Library::new(path)?;
            let enter = library.get::<extern "C" fn(*mut c_void) -> bool>(CALLS[0])?;
            ensure!(enter(std::ptr::null_mut()), "its entry failed");
            let factory =
                library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")?();
            Ok(Self { factory: ComPtr::from_raw(factory), library: Some(library) })
        }
    }

    /// # Safety
    ///
    /// `factory` must come with a count of its own.
    pub unsafe fn linked(factory: *mut IPluginFactory) -> Self {
        // SAFETY: the caller has promised it.
        Self { factory: unsafe { ComPtr::from_raw(factory) }, library: None }
    }

    /// An instance of the class that projects have saved.
    pub fn create(&self) -> Result<ComPtr<IComponent>> {
        let (class, mut component) =
            (uid(0x4166_7465, 0x7272_696E, 0x6743_6F6E, 0x766F_6C76), std::ptr::null_mut());
        // SAFETY: both ids have 16 bytes, and what comes back is null or a counted component.
        unsafe {
            let factory = self.factory.as_ref().context("no plugin factory")?;
            factory.createInstance(class.as_ptr(), IComponent_iid.as_ptr(), &mut component);
            ComPtr::from_raw(component.cast()).context("no plugin")
        }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        self.factory = None;
        // SAFETY: the call is as VST3 declares it.
        let leave = self
            .library
            .as_ref()
            .and_then(|library| unsafe { library.get::<extern "C" fn() -> bool>(CALLS[1]) }.ok());
        leave.inspect(|leave| _ = leave());
    }
}
