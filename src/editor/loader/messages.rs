//! What the window asks of the loader, and hears back.

use std::path::PathBuf;

use crate::editor::folder::Entry;
use crate::editor::history::Way;
use crate::editor::measurer::{Finding, Task};
use crate::editor::purpose::Purpose;
use crate::editor::uses::Use;
use crate::effect::Slot;
use crate::ir::{Error, LoadOptions};

pub(in crate::editor) enum Request {
    Load(Slot, PathBuf, LoadOptions),
    /// Loads a set-up for one of its devices.
    LoadFor(Slot, PathBuf, String),
    Step(Slot, isize),
    /// Loads one of many in a browse, which the next other request ends and keeps.
    Audition(Slot, PathBuf),
    EndAudition {
        keeps: bool,
    },
    Clear(Slot),
    /// Gives a response that states no rate one, or the host's.
    Rate(Slot, Option<u32>),
    /// Turns a head's diffuse-field equalisation on or off.
    DiffuseField(Slot, bool),
    Swap,
    /// Opens, or saves under a name that is not taken, as the purpose says.
    Use(Purpose, PathBuf),
    /// Saves over a file, as the user has agreed to.
    Replace(Purpose, PathBuf),
    List(PathBuf),
    /// Lists the folder that a choice for this purpose starts in.
    ListFor(Purpose),
    ListPresets,
    StepPreset(isize),
    Go(Way),
    Measuring(Task),
    /// A request that the user has agreed to, although it ends the protection.
    Unprotecting(Box<Request>),
}

pub(in crate::editor) enum News {
    /// A file's name, and how much of it has been read if that is known.
    Loading(Slot, String, Option<f32>),
    Changed(Slot),
    Failed(Slot, Error),
    Listed(PathBuf, Result<Vec<Entry>, String>),
    Presets(Vec<PathBuf>),
    NoDialog(Purpose),
    Done(String),
    Suggests(Use, String),
    /// A folder has been added to the library.
    NewFolder,
    /// A folder has been dropped that is no single response, and may be a collection.
    OffersFolder(PathBuf),
    Measuring(Finding),
    Problem(String),
    /// The request, which the text names, would end the protection, and has not been carried out.
    WouldUnprotect(String, Request),
}
