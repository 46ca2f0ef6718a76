//! Keeping the audio open as the user has chosen it, and the memory up to date.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::audio::running::News;
use super::audio::{self, Stream};
use super::devices::{Backend, Devices};
use super::midi::{self, Midi};
use super::outputs::OutputDevice;
use super::shared::{Shared, log};
use crate::cli::advice::say_routing;
use crate::effect::lock;
use crate::effect::probe::Mute;
use crate::ir::Error;

const PACE: Duration = Duration::from_millis(50);
/// Between two tries at opening, two saves, and two reports of dropouts.
const PAUSE: Duration = Duration::from_secs(2);

pub(super) struct Supervisor {
    shared: Arc<Shared>,
    stream: Option<Stream>,
    /// What it last tried to open.
    tried: Option<Devices>,
    /// The output that that meant, if it is the system's.
    system_output: Option<OutputDevice>,
    midi: Midi,
    told_dropouts: u32,
    is_unsaved: bool,
}

fn system_output(devices: &Devices) -> Option<OutputDevice> {
    (devices.backend() == Backend::System).then(|| audio::output(devices))?
}

impl Supervisor {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            stream: None,
            tried: None,
            system_output: None,
            midi: Midi::default(),
            told_dropouts: 0,
            is_unsaved: false,
        }
    }

    /// Muting takes no new stream.
    fn wanted(&self) -> Devices {
        let devices = &lock(&self.shared.choices).devices;
        self.shared.controls.probe().mute(Mute::Device, devices.is_input_muted());
        let mut wanted = devices.clone();
        wanted.is_muted = false;
        wanted
    }

    pub fn open(&mut self) -> Result<(), String> {
        let (wanted, shared) = (self.wanted(), &self.shared);
        (self.stream, self.system_output) = (None, system_output(&wanted));
        let is_first = self.tried.replace(wanted.clone()).is_none();
        let stream =
            self.stream.insert(audio::open(&wanted, &shared.name, &shared.player, &|output| {
                shared.move_to(output, wanted.bus())
            })?);
        *lock(&shared.failure) = None;
        let (rate, bus) = (shared.player.stream().0, wanted.bus());
        let into = if bus.input == bus.output {
            String::new()
        } else {
            format!(" into {}", bus.output.name())
        };
        log(&format!("playing {} channels{into} at {rate} Hz {}", bus.inputs, stream.description));
        say_routing(&shared.controls.settings(), &shared.controls.responses(), rate, bus);
        let is_measuring = shared.controls.probe().is_muted(Mute::Microphone);
        if is_first && !is_measuring && lock(&shared.choices).devices.is_input_muted() {
            shared.warn("The input is muted, since a microphone near the speakers would howl. Choose the input, and then turn Muted off or give --unmute.".into());
        }
        Ok(())
    }

    /// Whether the system has made another device its usual output, as when headphones are plugged in.
    fn has_other_output(&self, wanted: &Devices) -> bool {
        system_output(wanted).is_some_and(|output| Some(output) != self.system_output)
    }

    fn follow_midi(&mut self, look: bool) {
        self.midi.connect(
            &self.shared,
            self.stream.as_mut().map(|stream| &mut *stream.running),
            look,
        );
        if let Err(error) = midi::read_set_list(&self.shared) {
            self.shared.warn(format!("There is no set list. {error}."));
        }
    }

    /// Whether anything is connected to the input.
    pub fn has_input(&self) -> bool {
        self.stream.as_ref().is_some_and(|stream| stream.running.has_input())
    }

    /// The same cause is said only once.
    fn say_failure(&self, why: String) {
        if lock(&self.shared.failure).replace(why.clone()).as_ref() != Some(&why) {
            self.shared.warn(format!(
                "No audio: {why}. Your settings are kept, and it will go on when that is back."
            ));
        }
    }

    /// Closing may wait for a server that is frozen, so the user is told first.
    fn fail(&mut self, why: String) {
        self.say_failure(why);
        self.stream = None;
    }

    fn follow_devices(&mut self, look: bool) {
        let Some(Stream { running, .. }) = &mut self.stream else { return };
        let (all, is_whole) = (running.tend(look), running.is_whole());
        for news in all {
            match news {
                News::Gone(why) => self.say_failure(why),
                News::Back(text) => {
                    lock(&self.shared.failure).take_if(|_| is_whole);
                    log(&text);
                }
            }
        }
    }

    /// Returns once the app is to stop, and all is saved.
    pub fn run(mut self) -> Result<(), Error> {
        let mut looked_at = None::<Instant>;
        while !self.shared.is_stopping() {
            let is_due = looked_at.is_none_or(|at| at.elapsed() >= PAUSE);
            let (wanted, backend) = (self.wanted(), self.tried.as_ref().map(Devices::backend));
            if let Some(why) = self.stream.as_mut().and_then(|stream| stream.failure(is_due)) {
                self.fail(why);
            } else if (self.tried.as_ref() != Some(&wanted)
                || is_due && (self.stream.is_none() || self.has_other_output(&wanted)))
                && let Err(why) = self.open()
            {
                self.fail(why);
            }
            self.follow_devices(is_due);
            self.follow_midi(is_due);
            if self.shared.wants_names.swap(false, Ordering::Relaxed)
                || backend.is_some_and(|old| old != wanted.backend())
            {
                let mut names = audio::list(wanted.backend(), &self.shared.name);
                names[2].extend(self.midi.system_names());
                *lock(&self.shared.names) = names;
            }
            if is_due {
                looked_at = Some(Instant::now());
                self.report();
            }
            std::thread::sleep(PACE);
        }
        let saved = self.shared.save();
        self.stream = None;
        log("stopped");
        // A service whose settings cannot be written has been told so, and has done its job.
        if self.is_unsaved { Ok(()) } else { saved }
    }

    fn report(&mut self) {
        let dropouts = self.shared.player.dropouts();
        if std::mem::replace(&mut self.told_dropouts, dropouts) != dropouts {
            log(&format!("dropouts so far: {dropouts}"));
        }
        let error = self.shared.save().err();
        if let (false, Some(error)) =
            (std::mem::replace(&mut self.is_unsaved, error.is_some()), error)
        {
            self.shared.warn(format!("The settings cannot be saved: {error}"));
        }
    }
}
