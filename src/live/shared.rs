//! What the window, the supervisor and the audio share.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::audio::player::Player;
use super::memory::{Choices, Memory};
use super::name::Name;
use super::outputs::{Move, OutputDevice, Sound};
use super::stage::Stage;
use crate::editor::{History, Menu};
use crate::effect::probe::Mute;
use crate::effect::{Controls, Param, Responses, Settings, lock};
use crate::ir::routing::bus::Bus;
use crate::ir::{Error, Printable};

const MOST_UNSHOWN_BYTES: usize = 1000;

pub(super) struct Shared {
    pub name: Name,
    pub controls: Controls,
    pub player: Arc<Player>,
    pub choices: Mutex<Choices>,
    /// The inputs, outputs and MIDI inputs to choose from, which are listed again when that is wanted.
    pub names: Mutex<[Vec<String>; 3]>,
    pub wants_names: AtomicBool,
    /// Why there is no audio, if there is none.
    pub failure: Mutex<Option<String>>,
    /// What the window has yet to show.
    pub problem: Mutex<Option<String>>,
    pub history: Mutex<History>,
    pub stage: Stage,
    /// The host's menu for a control, until the window has taken it.
    pub menu: Mutex<Option<Menu>>,
    memory: Mutex<Memory>,
    is_stopping: AtomicBool,
    has_window: AtomicBool,
}

/// One line on standard error.
pub(super) fn log(text: &str) {
    _ = writeln!(std::io::stderr(), "{}", Printable(text));
}

impl Shared {
    pub fn new(
        settings: &Settings,
        responses: Responses,
        choices: Choices,
        memory: Memory,
    ) -> std::io::Result<Self> {
        let stage = Stage::default();
        let (player, controls) = Player::new(stage.inbox.clone())?;
        controls.log_failures(|error| log(&format!("warning: {error}")));
        Param::ALL.iter().for_each(|&param| controls.set(param, settings.get(param)));
        controls.change_responses(|own| *own = responses);
        Ok(Self {
            name: memory.name.clone(),
            memory: Mutex::new(memory),
            controls,
            player: Arc::new(player),
            choices: Mutex::new(choices),
            names: Mutex::default(),
            wants_names: AtomicBool::new(false),
            failure: Mutex::default(),
            problem: Mutex::default(),
            history: Mutex::default(),
            stage,
            menu: Mutex::default(),
            is_stopping: AtomicBool::new(false),
            has_window: AtomicBool::new(true),
        })
    }

    /// Says it in the log and in the window, after whatever the window has not shown yet.
    pub fn warn(&self, text: String) {
        log(&format!("warning: {text}"));
        let problem = &mut *lock(&self.problem);
        let earlier = problem.take().filter(|earlier| earlier.len() < MOST_UNSHOWN_BYTES);
        *problem = Some(earlier.map_or(text.clone(), |earlier| format!("{earlier}\n{text}")));
    }

    /// Once a crossover that plays on another's output is no longer protected, the sound is that output's. It
    /// must not be remembered for the crossover's own, where it would reach the tweeters.
    fn memory_and_sound(&self) -> (MutexGuard<'_, Memory>, Sound) {
        let mut memory = lock(&self.memory);
        let sound = (self.controls.settings(), self.controls.responses());
        if let Some(output) = memory.refused.take_if(|_| !sound.0.is_on(Param::Protect)) {
            lock(&self.choices).output = Some(output);
        }
        (memory, sound)
    }

    /// Changes to this output's own sound, if it is another output and has one. No stream may be open.
    pub fn move_to(&self, new: OutputDevice, bus: Bus) {
        // No save may come between the change of the output and that of the sound.
        let (mut memory, playing) = self.memory_and_sound();
        let old = lock(&self.choices).output.get_or_insert(new.clone()).clone();
        if *memory.refused.take().as_ref().unwrap_or(&old) != new {
            self.controls.probe().note_other_output();
        }
        if old == new {
            return;
        }
        let moved = memory.move_sound([&old, &new], bus, playing).unwrap_or_else(|unread| {
            let stand_in = unread.stand_in();
            self.warn(unread.set_aside());
            Move::To(stand_in.into())
        });
        match moved {
            Move::Refused => {
                return self.warn(format!(
                    "The crossover plays on, since the sound of “{}” would end its protection. If that is another device, choose only two outputs for it.",
                    new.name
                ));
            }
            Move::Along => {}
            Move::To(own) => {
                let (settings, responses) = *own;
                let apply = || {
                    Param::ALL
                        .iter()
                        .for_each(|&param| self.controls.set(param, settings.get(param)))
                };
                self.controls.replace(responses, &settings, apply);
                lock(&self.history).forget_steps();
            }
        }
        lock(&self.choices).output = Some(new);
    }

    /// Writes what has changed to the settings folder.
    pub fn save(&self) -> Result<(), Error> {
        let (mut memory, sound) = self.memory_and_sound();
        let has_microphone = self.controls.probe().is_muted(Mute::Microphone);
        let choices = Choices { has_microphone, ..lock(&self.choices).clone() };
        memory.keep(sound, choices)
    }

    pub fn stop(&self) {
        self.is_stopping.store(true, Ordering::Release);
    }

    pub fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Acquire)
    }

    pub fn close_window(&self) {
        self.has_window.store(false, Ordering::Release);
        self.stop();
    }

    pub fn has_window(&self) -> bool {
        self.has_window.load(Ordering::Acquire)
    }
}
