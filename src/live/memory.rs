//! The sound and the devices from the last run, in the user's settings folder.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::devices::Devices;
use super::name::Name;
use crate::effect::{Param, Responses, Settings};
use crate::ir::write::output::Output;
use crate::ir::{Cause, Error};
use crate::library::homes::Homes;
use crate::state::{document, preset};

/// The extensions of the two files.
const SOUND: &str = "afterring";
const DEVICES: &str = "json";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Choices {
    #[serde(flatten)]
    pub devices: Devices,
    pub window: Option<[u16; 2]>,
    pub is_mix_locked: bool,
}

/// A settings file that is there and cannot be read.
pub(super) struct Unread {
    path: PathBuf,
    pub error: Error,
}

impl Unread {
    /// It may be a newer release's, so it is not written over. Returns what to tell the user.
    pub fn set_aside(self) -> String {
        let mut names = (1..).map(|number| self.path.with_added_extension(format!("{number}.bak")));
        let aside = names
            .find(|aside| !aside.exists())
            .filter(|aside| std::fs::rename(&self.path, aside).is_ok());
        let kept =
            aside.map_or(String::new(), |aside| format!("; it is kept as {}", aside.display()));
        format!("{}{kept}", self.error)
    }

    /// What to play in place of this sound: silence if it asks for Protect, and else the input.
    pub fn stand_in(&self) -> (Settings, Responses) {
        let is_protected =
            std::fs::read(&self.path).is_ok_and(|bytes| document::asks_for_protect(&bytes));
        (Settings::default().with(Param::Protect, is_protected.into()), Responses::default())
    }
}

pub(super) struct Memory {
    pub name: Name,
    folder: Option<PathBuf>,
    /// What the files hold, as far as this run knows.
    sound: Option<(Settings, Responses)>,
    choices: Option<Choices>,
}

impl Memory {
    pub fn new(name: Name) -> Self {
        Self {
            name,
            folder: Homes::of_user().map(|homes| homes.settings),
            sound: None,
            choices: None,
        }
    }

    fn read<T>(
        &self,
        extension: &str,
        read: impl FnOnce(&Path) -> Result<T, Error>,
    ) -> Result<Option<T>, Unread> {
        let Some(folder) = &self.folder else { return Ok(None) };
        let path = folder.join(self.name.file(extension));
        match path.symlink_metadata().map_err(|error| error.kind()) {
            Err(ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            _ => read(&path).map(Some).map_err(|error| Unread { path, error }),
        }
    }

    pub fn choices(&mut self) -> Result<Choices, Unread> {
        self.choices = self.read(DEVICES, |path| {
            let bytes = std::fs::read(path).map_err(|error| Error::new(path, error))?;
            let why = match serde_json::from_str::<Choices>(&crate::ir::read::decode_text(&bytes)) {
                Ok(choices) if choices.devices.is_valid() => return Ok(choices),
                Ok(_) => "a bus or a number of channels in it is out of range".into(),
                Err(error) => format!("it is damaged ({error})"),
            };
            Err(Error::new(path, Cause::Invalid(why)))
        })?;
        Ok(self.choices.clone().unwrap_or_default())
    }

    pub fn sound(&mut self) -> Result<(Settings, Responses), Unread> {
        self.sound =
            self.read(SOUND, preset::read)?.map(|loaded| (loaded.settings(), loaded.responses));
        Ok(self.sound.clone().unwrap_or_default())
    }

    /// Writes what has changed.
    pub fn keep(
        &mut self,
        (settings, responses): (Settings, Responses),
        choices: Choices,
    ) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let save = |extension: &str, bytes: &[u8]| {
            std::fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))?;
            Output::save(&folder.join(self.name.file(extension)), bytes)
        };
        if self.choices.as_ref() != Some(&choices) {
            save(DEVICES, &serde_json::to_vec_pretty(&choices).expect("it is plain data"))?;
            self.choices = Some(choices);
        }
        if !self.sound.as_ref().is_some_and(|kept| kept.0 == settings && kept.1.is(&responses)) {
            save(SOUND, &preset::to_bytes(Path::new(SOUND), &settings, &responses))?;
            self.sound = Some((settings, responses));
        }
        Ok(())
    }
}
