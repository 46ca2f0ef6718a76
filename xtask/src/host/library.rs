//! Finding, loading and unloading the plugin's library.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use clack_host::entry::{EntryDescriptor, PluginEntry};
use vst3::Steinberg::IPluginFactory;

use super::clap::Clap;
use super::vst3::{Module, Vst3};
use super::{Host, Told};

/// A plugin format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Through clack-host.
    Clap,
    /// Through a host of our own.
    Vst3,
}

impl Format {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Clap, Self::Vst3];

    /// The library inside a bundle. A plain library is itself.
    fn library_in(self, path: &Path) -> PathBuf {
        let name = path.file_stem().unwrap_or_default().display();
        match path.is_dir() {
            false => path.to_owned(),
            true if cfg!(target_os = "macos") => path.join(format!("Contents/MacOS/{name}")),
            true if cfg!(windows) => path.join(format!("Contents/{ARCH}-win/{name}.vst3")),
            true => path.join(format!("Contents/{ARCH}-linux/{name}.so")),
        }
    }

    /// The library in the bundle that `AFTERRING_CLAP` or `AFTERRING_VST3` names, else the one that
    /// was built with the calling test or benchmark.
    pub fn built(self) -> Result<PathBuf> {
        let beside =
            std::env::current_exe()?.with_file_name(format!("{DLL_PREFIX}afterring{DLL_SUFFIX}"));
        let named = std::env::var_os(format!("AFTERRING_{self:?}").to_uppercase());
        Ok(self.library_in(&named.map_or(beside, Into::into)))
    }
}

/// The plugin's code. It is unloaded when this and all its instances are gone.
#[derive(Clone)]
pub struct Library(Entry);

#[derive(Clone)]
enum Entry {
    Clap(PluginEntry),
    Vst3(Arc<Module>),
}

impl Library {
    /// Loads a bundle or a plain library.
    pub fn open(format: Format, path: &Path) -> Result<Self> {
        let path = format.library_in(path);
        let entry = match format {
            Format::Clap => {
                // SAFETY: the library is our own plugin.
                unsafe { PluginEntry::load(&path) }.map(Entry::Clap).map_err(Into::into)
            }
            Format::Vst3 => Module::open(&path).map(|module| Entry::Vst3(Arc::new(module))),
        };
        Ok(Self(entry.with_context(|| format!("cannot load {}", path.display()))?))
    }

    /// Loads [`Format::built`].
    pub fn built(format: Format) -> Result<Self> {
        Self::open(format, &format.built()?)
    }

    /// The plugin as linked into the calling program, whose allocator then sees it.
    #[inline]
    pub fn linked(format: Format) -> Self {
        unsafe extern "system" {
            safe static clap_entry: EntryDescriptor;
            safe fn GetPluginFactory() -> *mut IPluginFactory;
        }
        static LINKED: OnceLock<[Library; 2]> = OnceLock::new();
        let both = LINKED.get_or_init(|| {
            // The plugin sets a panic hook, which would hide a failing test's message.
            let hook = std::panic::take_hook();
            // SAFETY: they are our own entries, which need no path.
            let (clap, vst3) = unsafe {
                (
                    PluginEntry::load_from_raw(&clap_entry, c"afterring"),
                    Module::linked(GetPluginFactory()),
                )
            };
            std::panic::set_hook(hook);
            [Entry::Clap(clap.expect("it initialises")), Entry::Vst3(Arc::new(vst3))].map(Self)
        });
        both[format as usize].clone()
    }

    /// The format that it was opened as.
    pub fn format(&self) -> Format {
        if matches!(self.0, Entry::Clap(_)) { Format::Clap } else { Format::Vst3 }
    }

    pub(super) fn kept(self) -> Self {
        std::mem::forget(self.clone());
        self
    }

    /// A new instance, whose main thread is the calling one.
    pub fn instance(&self) -> Result<Host> {
        let told = Told::new();
        let plugin: Box<dyn super::Plugin> = match &self.0 {
            Entry::Clap(entry) => Box::new(Clap::new(entry, told.clone())?),
            Entry::Vst3(module) => Box::new(Vst3::new(module, told.clone())?),
        };
        Ok(Host { plugin, told, _library: self.clone() })
    }
}
