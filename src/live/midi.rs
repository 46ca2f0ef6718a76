//! Keeping the chosen MIDI input connected, and the chosen set list read.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::audio::running::Running;
use super::shared::{Shared, log};
use super::stage::input::SystemMidi;
use super::stage::set_list::SetList;
use crate::editor::presets;
use crate::effect::lock;
use crate::ir::Error;

#[derive(Default)]
pub(super) struct Midi {
    /// It is opened only once it is needed.
    system: Option<SystemMidi>,
    /// The input that was last sought, and the whole name of the one that was found.
    sought: (Option<String>, Option<String>),
}

impl Midi {
    pub fn system_names(&mut self) -> Vec<String> {
        self.system.get_or_insert_with(SystemMidi::new).names()
    }

    /// Connects the chosen input: JACK's if that has one of the name, and else the system's. With `look`, it
    /// also sees whether that has come or gone.
    pub fn connect(
        &mut self,
        shared: &Shared,
        running: Option<&mut (dyn Running + 'static)>,
        look: bool,
    ) {
        let wanted = lock(&shared.choices).midi_input.clone();
        if wanted == self.sought.0 && !(look && wanted.is_some()) {
            return;
        }
        let on_jack = running.and_then(|running| running.listen_to_midi(wanted.as_deref()));
        let of_system = wanted.as_deref().filter(|_| on_jack.is_none());
        if of_system.is_some() {
            self.system.get_or_insert_with(SystemMidi::new);
        }
        let on_system = self
            .system
            .as_mut()
            .and_then(|system| system.listen(of_system, shared.name.client(), &shared.stage.inbox));
        let now = (wanted, on_jack.or(on_system));
        match &now {
            _ if now == self.sought => {}
            (_, Some(name)) => log(&format!("listening to the MIDI input “{name}”")),
            (Some(name), None) => shared.warn(format!(
                "The MIDI input “{name}” is not there. It will be heard once it is."
            )),
            (None, None) => {}
        }
        self.sought = now;
    }
}

/// Reads the chosen set list, unless it has been, and says all that will not play.
pub(super) fn read_set_list(shared: &Arc<Shared>) -> Result<(), Error> {
    let wanted = lock(&shared.choices).set_list.clone().map(PathBuf::from);
    let is_read = lock(&shared.stage.set_list).as_ref().map(|own| &own.folder) == wanted.as_ref();
    if !shared.stage.is_outdated.swap(false, Ordering::Relaxed) && is_read {
        return Ok(());
    } else if !is_read {
        // A folder that cannot be read is an empty set list, and is not tried again and again.
        let empty = |folder: &PathBuf| SetList {
            folder: folder.clone(),
            presets: Vec::new(),
            problems: Vec::new(),
        };
        *lock(&shared.stage.set_list) = wanted.as_ref().map(empty).map(Arc::new);
    }
    let Some(mut set_list) = wanted.as_deref().map(SetList::read).transpose()? else {
        return Ok(());
    };
    for (program, (path, loaded)) in set_list.presets.iter().enumerate() {
        if loaded.as_ref().is_some_and(|loaded| presets::would_unprotect(shared.clone(), loaded)) {
            let name = presets::name(path);
            set_list.problems.push(format!("Program {program} will change nothing while Protect is on, since “{name}” would end that."));
        }
    }
    log(&format!("the set list has {} presets, from program 0", set_list.presets.len()));
    if !set_list.problems.is_empty() {
        shared.warn(set_list.problems.join(" "));
    }
    *lock(&shared.stage.set_list) = Some(Arc::new(set_list));
    Ok(())
}
