//! The system's file dialog.

use std::path::{Path, PathBuf};

use super::loader::Purpose;

/// Shows a dialog that starts in a folder.
pub(super) type Dialog = fn(Purpose, &Path) -> Option<PathBuf>;

pub(super) fn system_dialog(purpose: Purpose, folder: &Path) -> Option<PathBuf> {
    stay_loaded();
    let dialog = rfd::FileDialog::new().set_title(purpose.title()).set_directory(folder);
    match purpose {
        // A response is known by its content, so no name is ruled out.
        Purpose::Response(_) => dialog.pick_file(),
        Purpose::OpenPreset => dialog.add_filter("Presets", purpose.extensions()).pick_file(),
        _ => dialog.set_file_name(format!("Untitled.{}", purpose.extensions()[0])).save_file(),
    }
}

/// Keeps the plugin's code in memory for good. A dialog cannot be closed from outside, so its
/// thread may outlive the last instance, and must have something to return to.
#[cfg(unix)]
fn stay_loaded() {
    // SAFETY: `dladdr` fills in the name of the library that holds this function, which is loaded,
    // so opening it again runs no code.
    unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(stay_loaded as *const _, &mut library) != 0 {
            libc::dlopen(library.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        }
    }
}

#[cfg(windows)]
fn stay_loaded() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: *const u16, module: *mut usize) -> i32;
    }
    const PIN_BY_ADDRESS: u32 = 1 | 4;
    // SAFETY: with these flags the address is only looked up, and the handle has room.
    unsafe { GetModuleHandleExW(PIN_BY_ADDRESS, stay_loaded as *const _, &mut 0) };
}
