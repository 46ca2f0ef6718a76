//! The system's file dialog.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use baseview::PlatformHandle;

use super::purpose::Purpose;

/// Shows a dialog in the folder of the path, whose name it offers for saving.
pub(super) type Dialog = Arc<dyn Fn(Purpose, &Path) -> Option<PathBuf> + Send + Sync>;

/// The dialogs belong to `owner`, and stay in front of it.
pub(super) fn system_dialog(owner: PlatformHandle) -> Dialog {
    Arc::new(move |purpose, offered| {
        stay_loaded();
        // Only the main thread can tell whether the view is still there.
        #[cfg(target_os = "macos")]
        return dispatch2::run_on_main(|_| show(&owner, purpose, offered));
        #[cfg(not(target_os = "macos"))]
        return show(&owner, purpose, offered);
    })
}

fn show(owner: &PlatformHandle, purpose: Purpose, offered: &Path) -> Option<PathBuf> {
    let dialog = rfd::FileDialog::new().set_title(purpose.title()).set_parent(owner);
    let dialog = dialog.set_directory(offered.parent()?);
    match purpose {
        // A response is known by its content, so no name is ruled out.
        Purpose::Response(_) | Purpose::Measuring(_) => dialog.pick_file(),
        Purpose::LibraryFolder => dialog.pick_folder(),
        Purpose::OpenPreset => dialog.add_filter("Presets", purpose.extensions()).pick_file(),
        _ => dialog.set_file_name(offered.file_name()?.to_string_lossy()).save_file(),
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
    use windows_sys::Win32::System::LibraryLoader::*;
    let flags = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
    // SAFETY: with these flags the address is only looked up, and the handle has room.
    unsafe { GetModuleHandleExW(flags, stay_loaded as *const _, &mut std::ptr::null_mut()) };
}
