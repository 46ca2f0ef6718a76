//! The thread that carries out what comes in by MIDI.

use std::sync::Arc;
use std::time::Duration;

use super::memory::Choices;
use super::shared::{Shared, log};
use super::stage::controllers;
use super::stage::inbox::Move;
use crate::editor::presets;
use crate::effect::{Param, lock};
use crate::state::document::Loaded;

/// How soon it notices that the app is stopping. A message wakes it at once.
const PACE: Duration = Duration::from_millis(100);

/// Returns once the app is to stop.
pub(super) fn run(shared: &Arc<Shared>) {
    let inbox = &shared.stage.inbox;
    inbox.reader.get_or_init(std::thread::current);
    while !shared.is_stopping() {
        follow(shared);
        std::thread::park_timeout(PACE);
    }
}

/// Carries out the messages that wait.
pub(super) fn follow(shared: &Arc<Shared>) {
    let (earlier, program, later) = shared.stage.inbox.take();
    follow_controllers(shared, earlier);
    program.into_iter().for_each(|program| play(shared, program.into()));
    follow_controllers(shared, later);
}

fn follow_controllers(shared: &Shared, moved: Vec<Move>) {
    for (number, value) in moved.into_iter().filter(|own| controllers::is_free(own.0)) {
        let learning = lock(&shared.stage.learning).take();
        let Choices { controllers, pedals, .. } = &mut *lock(&shared.choices);
        match learning {
            Some(param) => controllers.set(param, Some(number)),
            None => {
                let _group = shared.controls.group();
                for (param, value) in controllers.moves(number, value) {
                    shared
                        .controls
                        .set(param, pedals.after_move(param, shared.controls.get(param), value));
                }
            }
        }
    }
}

/// Plays a preset of the set list, counted from 0. If it cannot, the sound stays as it is.
pub(super) fn play(shared: &Arc<Shared>, program: usize) {
    let Some(set_list) = lock(&shared.stage.set_list).clone() else { return };
    let Some((path, Some(loaded))) = set_list.presets.get(program) else {
        return log(&format!(
            "program {program} has no preset that can be played, so the sound stays"
        ));
    };
    let Choices { controllers, mut pedals, .. } = lock(&shared.choices).clone();
    let name = presets::name(path);
    let positions = Param::ALL
        .iter()
        .zip(&loaded.positions)
        .map(|(&param, &at)| pedals.after_preset(&controllers, param, at));
    let loaded = Loaded { responses: loaded.responses.clone(), positions: positions.collect() };
    if presets::play_unless_unprotecting(shared.clone(), path, &loaded) {
        lock(&shared.choices).pedals = pedals;
        log(&format!("program {program}: {name}"))
    } else {
        shared.warn(format!(
            "“{name}” was not played, since it would end the protection of a crossover."
        ))
    }
}
