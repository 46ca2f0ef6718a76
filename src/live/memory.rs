//! The sound and the devices from the last run, in the user's settings folder.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::devices::Devices;
use crate::editor::settings_folder;
use crate::effect::{Responses, Settings};
use crate::ir::write::output::Output;
use crate::ir::{Cause, Error};
use crate::state::preset;

const SOUND: &str = "live.afterring";
const DEVICES: &str = "live.json";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Choices {
    #[serde(flatten)]
    pub devices: Devices,
    pub window: Option<[u16; 2]>,
}

pub(super) struct Memory {
    folder: Option<PathBuf>,
    /// What the files hold, as far as this run knows.
    sound: Option<(Settings, Responses)>,
    choices: Option<Choices>,
}

impl Memory {
    pub fn new() -> Self {
        Self { folder: settings_folder(), sound: None, choices: None }
    }

    /// A file that cannot be read may be a newer release's, so it is set aside and not written over.
    fn read<T>(
        &self,
        name: &str,
        problems: &mut Vec<String>,
        read: impl FnOnce(&Path) -> Result<T, Error>,
    ) -> Option<T> {
        let path = Some(self.folder.as_ref()?.join(name)).filter(|path| path.exists())?;
        let error = match read(&path) {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let aside = (1..)
            .map(|number| path.with_added_extension(format!("{number}.bak")))
            .find(|aside| !aside.exists())?;
        let kept = std::fs::rename(&path, &aside)
            .map_or(String::new(), |()| format!("; it is kept as {}", aside.display()));
        problems.push(format!("{error}{kept}"));
        None
    }

    pub fn choices(&mut self, problems: &mut Vec<String>) -> Choices {
        self.choices = self.read(DEVICES, problems, |path| {
            let bytes = std::fs::read(path).map_err(|error| Error::new(path, error))?;
            let why = match serde_json::from_str::<Choices>(&crate::ir::read::decode_text(&bytes)) {
                Ok(choices) if choices.devices.is_valid() => return Ok(choices),
                Ok(_) => "a number of channels in it is out of range".into(),
                Err(error) => format!("it is damaged ({error})"),
            };
            Err(Error::new(path, Cause::Invalid(why)))
        });
        self.choices.clone().unwrap_or_default()
    }

    pub fn sound(&mut self, problems: &mut Vec<String>) -> (Settings, Responses) {
        self.sound = self
            .read(SOUND, problems, preset::read)
            .map(|loaded| (loaded.settings(), loaded.responses));
        self.sound.clone().unwrap_or_default()
    }

    /// Writes what has changed.
    pub fn keep(
        &mut self,
        (settings, responses): (Settings, Responses),
        choices: Choices,
    ) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let save = |name: &str, bytes: &[u8]| {
            std::fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))?;
            Output::save(&folder.join(name), bytes)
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
