//! What a file is being chosen for.

use std::path::PathBuf;

use super::folder::PRESET_EXTENSIONS;
use super::measurer::Part;
use crate::effect::Slot;
use crate::effect::export::Export;
use crate::library::names::{RESPONSE_EXTENSIONS, has_extension};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Response(Slot),
    OpenPreset,
    SavePreset,
    Export(Export),
    /// A folder to add to the library.
    LibraryFolder,
    Measuring(Part),
}

impl Purpose {
    /// The first is added to a name that has none of them.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Response(_) | Self::LibraryFolder => RESPONSE_EXTENSIONS,
            Self::OpenPreset | Self::SavePreset => PRESET_EXTENSIONS,
            Self::Export(_) => &["wav"],
            Self::Measuring(Part::Seat) => {
                &["wav", "flac", "aif", "aiff", "txt", "csv", "tsv", "frd"]
            }
            Self::Measuring(_) => &["txt", "csv", "tsv", "frd", "cal", "omm"],
        }
    }

    pub fn saves(self) -> bool {
        matches!(self, Self::SavePreset | Self::Export(_))
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Response(Slot::A) => "Choose response A",
            Self::Response(Slot::B) => "Choose response B",
            Self::LibraryFolder => "Add a folder to the library",
            Self::Measuring(Part::Seat) => "Choose a measurement",
            Self::Measuring(Part::Target) => "Choose a target",
            Self::Measuring(Part::Microphone) => "Choose the microphone's calibration",
            Self::OpenPreset => "Open a preset",
            Self::SavePreset => "Save a preset",
            Self::Export(_) => "Export the response",
        }
    }

    pub fn completed(self, mut path: PathBuf) -> PathBuf {
        if self.saves() && !has_extension(&path, self.extensions()) {
            path.add_extension(self.extensions()[0]);
        }
        path
    }
}
