//! What the user has chosen: the folders, the favourites and the responses used lately.
//!
//! They are one JSON file in the settings folder. Each change reads it afresh under a lock, so processes
//! that change it at the same moment lose nothing.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::homes::{self, Homes};
use crate::ir::{Cause, Error};

/// A path as JSON: a string, or the system's own units if it is not Unicode.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Spelling", into = "Spelling")]
pub(crate) struct SavedPath(pub PathBuf);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Spelling {
    Text(String),
    Units(OsString),
}

impl From<Spelling> for SavedPath {
    fn from(spelling: Spelling) -> Self {
        match spelling {
            Spelling::Text(text) => Self(text.into()),
            Spelling::Units(units) => Self(units.into()),
        }
    }
}

impl From<SavedPath> for Spelling {
    fn from(path: SavedPath) -> Self {
        path.0.into_os_string().into_string().map_or_else(Self::Units, Self::Text)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Favourite {
    pub path: SavedPath,
    /// A hash of its samples, by which it is found again once it has been moved.
    pub fingerprint: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Choices {
    pub folders: Vec<SavedPath>,
    pub favourites: Vec<Favourite>,
    /// The latest first.
    pub recent: Vec<SavedPath>,
    /// What a later version has added.
    #[serde(flatten)]
    others: serde_json::Map<String, serde_json::Value>,
}

impl Choices {
    fn path(homes: &Homes) -> PathBuf {
        homes.settings.join("library.json")
    }

    pub fn read(homes: &Homes) -> Result<Self, Error> {
        let path = Self::path(homes);
        match std::fs::read(&path) {
            Ok(bytes) => serde_json::from_slice(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes)).map_err(|error| {
                let why = format!("it is damaged ({error}); mend it, or remove it to start with no folders and no favourites");
                Error::new(path, Cause::Invalid(why))
            }),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(Error::new(path, error)),
        }
    }

    /// Makes a change, and returns the result. A file that cannot be read is left as it is.
    pub fn change(
        homes: &Homes,
        change: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let path = Self::path(homes);
        let lock = homes::lock_file(&path)?;
        // Some network file systems have no locks, and a change there is better than none.
        lock.lock().or_else(|error| {
            if error.kind() == ErrorKind::Unsupported {
                Ok(())
            } else {
                Err(Error::new(&path, error))
            }
        })?;
        let before = Self::read(homes)?;
        let mut after = before.clone();
        change(&mut after)?;
        if after != before {
            homes::save(&path, &serde_json::to_vec_pretty(&after).expect("its keys are strings"))?;
        }
        Ok(after)
    }

    pub fn add_folder(&mut self, folder: &Path) -> Result<(), Error> {
        let folder = SavedPath(whole_path(folder));
        folder.0.read_dir().map_err(|error| Error::new(&folder.0, error))?;
        if !self.folders.iter().any(|known| is_same(&known.0, &folder.0)) {
            self.folders.push(folder);
        }
        Ok(())
    }

    /// Its favourites are kept, for when it is added again.
    pub fn remove_folder(&mut self, folder: &Path) -> Result<(), Error> {
        match self.folders.extract_if(.., |known| is_same(&known.0, &whole_path(folder))).count() {
            0 => Err(Error::new(
                folder,
                Cause::Invalid("it is not one of the library's folders".into()),
            )),
            _ => Ok(()),
        }
    }

    /// Stars a response, or takes its star away. `starred_as` is where it was when it was starred.
    pub fn star(&mut self, favourite: Favourite, starred_as: Option<&Path>, is_starred: bool) {
        self.favourites
            .retain(|own| own.path != favourite.path && Some(&*own.path.0) != starred_as);
        self.favourites.extend(is_starred.then_some(favourite));
    }

    #[cfg(feature = "editor")]
    pub fn note_use(&mut self, path: &Path) {
        const MAX_RECENT: usize = 50;
        self.recent.retain(|own| own.0 != path);
        self.recent.insert(0, SavedPath(path.to_owned()));
        self.recent.truncate(MAX_RECENT);
    }
}

/// The path from the root, with no `..` in it. Links stay as the user has named them.
pub(crate) fn whole_path(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    match whole.components().any(|part| part == std::path::Component::ParentDir) {
        true => whole.canonicalize().unwrap_or(whole),
        false => whole.components().collect(),
    }
}

fn is_same(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
