//! The sound and the devices from the last run, in the user's settings folder.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::devices::Devices;
use super::name::Name;
use super::outputs::{Move, OutputDevice, Sound};
use super::stage::controllers::Controllers;
use super::stage::pedals::Pedals;
use crate::effect::{Param, Responses, Settings};
use crate::ir::routing::bus::Bus;
use crate::ir::write::output::Output;
use crate::ir::{Cause, Error};
use crate::library::homes::Homes;
use crate::state::{document, preset};

/// The extensions of the two files, and of the folder with the other outputs' sounds.
const SOUND: &str = "afterring";
const DEVICES: &str = "json";
const OUTPUTS: &str = "outputs";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Choices {
    #[serde(flatten)]
    pub devices: Devices,
    pub window: Option<[u16; 2]>,
    pub is_mix_locked: bool,
    /// Whether Measure has muted the input, which may still carry its microphone.
    pub has_microphone: bool,
    /// The output that the last sound is for.
    pub output: Option<OutputDevice>,
    pub midi_input: Option<String>,
    /// A folder.
    pub set_list: Option<String>,
    pub controllers: Controllers,
    pub pedals: Pedals,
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
    /// The sounds of the outputs that have been left, which are still to be written.
    left: Vec<(OutputDevice, Sound)>,
    /// The output that is in use, while it plays another one's crossover.
    pub refused: Option<OutputDevice>,
}

impl Memory {
    pub fn new(name: Name) -> Self {
        Self {
            name,
            folder: Homes::of_user().map(|homes| homes.settings),
            sound: None,
            choices: None,
            left: Vec::new(),
            refused: None,
        }
    }

    fn read<T>(
        &self,
        name: impl AsRef<Path>,
        read: impl FnOnce(&Path) -> Result<T, Error>,
    ) -> Result<Option<T>, Unread> {
        let Some(folder) = &self.folder else { return Ok(None) };
        let path = folder.join(name);
        match path.symlink_metadata().map_err(|error| error.kind()) {
            Err(ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            _ => read(&path).map(Some).map_err(|error| Unread { path, error }),
        }
    }

    pub fn choices(&mut self) -> Result<Choices, Unread> {
        self.choices = self.read(self.name.file(DEVICES), |path| {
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
        self.sound = self
            .read(self.name.file(SOUND), preset::read)?
            .map(|loaded| (loaded.settings(), loaded.responses));
        Ok(self.sound.clone().unwrap_or_default())
    }

    fn file_of(&self, output: &OutputDevice) -> PathBuf {
        Path::new(&self.name.file(OUTPUTS)).join(output.file_name())
    }

    /// Finds the sound for the `new` output, and keeps what is `playing` for the `old` one.
    pub fn move_sound(
        &mut self,
        [old, new]: [&OutputDevice; 2],
        bus: Bus,
        playing: Sound,
    ) -> Result<Move, Unread> {
        let own = match self.left.iter().find(|own| own.0 == *new) {
            Some((_, unwritten)) => Ok(Some(unwritten.clone())),
            None => self
                .read(self.file_of(new), preset::read)
                .map(|own| own.map(|loaded| (loaded.settings(), loaded.responses))),
        };
        let protects = |own: &Sound| own.0.is_on(Param::Protect) && own.1.protects_like(&playing.1);
        let is_safe = own.as_ref().is_ok_and(|own| own.as_ref().is_none_or(protects));
        let is_refused = playing.0.is_on(Param::Protect) && !is_safe && new.may_overlap(old, bus);
        self.left.retain(|own| own.0 != *old);
        self.left.push((old.clone(), playing));
        self.refused = is_refused.then(|| new.clone());
        if is_refused {
            return Ok(Move::Refused);
        }
        Ok(own?.map_or(Move::Along, |own| Move::To(own.into())))
    }

    /// Writes what has changed.
    pub fn keep(&mut self, (settings, responses): Sound, choices: Choices) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let save = |name: PathBuf, bytes: &[u8]| {
            let path = folder.join(name);
            let folder = path.parent().unwrap_or(folder);
            std::fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))?;
            Output::save(&path, bytes)
        };
        while let Some((output, (settings, responses))) = self.left.last() {
            save(self.file_of(output), &preset::to_bytes(Path::new(SOUND), settings, responses))?;
            self.left.pop();
        }
        if self.choices.as_ref() != Some(&choices) {
            let json = serde_json::to_vec_pretty(&choices).expect("it is plain data");
            save(self.name.file(DEVICES).into(), &json)?;
            self.choices = Some(choices);
        }
        if !self.sound.as_ref().is_some_and(|kept| kept.0 == settings && kept.1.is(&responses)) {
            save(
                self.name.file(SOUND).into(),
                &preset::to_bytes(Path::new(SOUND), &settings, &responses),
            )?;
            self.sound = Some((settings, responses));
        }
        Ok(())
    }
}
