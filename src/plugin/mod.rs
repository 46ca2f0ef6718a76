//! The plugin: one [`instance`], and a folder for each format that exposes it to hosts.
//!
//! nice-plug holds the parameters and serves some of CLAP's main-thread calls, behind a layer of
//! ours. The entries for VST3 and LV2 are our own. `docs/hosts.md` has the reasons.

mod audio;
mod buses;
mod clap;
#[cfg(feature = "editor")]
mod edits;
mod instance;
#[cfg(target_os = "linux")]
mod lv2;
mod params;
mod placement;
mod state_cache;
mod system;
#[cfg(all(test, feature = "editor"))]
mod tests;
mod vst3;

use std::panic::{AssertUnwindSafe, catch_unwind};

const NAME: &str = "Afterring";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Runs `work`, and gives `failed` if that panics, since a panic that reaches the host ends it.
fn guarded<T>(failed: T, work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(failed)
}

/// ASCII as a C string in a fixed array, cut to fit.
fn c_text<const N: usize>(text: &str) -> [std::ffi::c_char; N] {
    let bytes = &text.as_bytes()[..text.len().min(N - 1)];
    std::array::from_fn(|index| bytes.get(index).map_or(0, |&byte| byte as _))
}
