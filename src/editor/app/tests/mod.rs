//! The editor with no window, driven through egui_kittest.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::unbounded;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use tempfile::TempDir;
use xtask::signal::{gain_db, peak, read_wav, write_wav};

use super::App;
use crate::editor::host::{Edit, Host};
use crate::editor::loader::Request;
use crate::editor::purpose::Purpose;
use crate::editor::view::slot::Status;
use crate::editor::window::input::Input;
use crate::editor::{DESIGN_SIZE, History, theme};
use crate::effect::export::Export;
use crate::effect::{Controls, Effect, Param, Setup, Slot, lock};
use crate::ir::routing::bus::Bus;

/// A host that keeps what it is told.
struct TestHost {
    controls: Controls,
    positions: Mutex<Vec<f32>>,
    edits: Mutex<Vec<(Param, Edit)>>,
    is_changed: Mutex<bool>,
    problem: Mutex<Option<String>>,
    history: Mutex<History>,
    is_mix_locked: Mutex<bool>,
}

impl TestHost {
    fn new() -> Arc<Self> {
        let position = |param: &Param| param.spec().scale.position(param.default_value());
        Arc::new(Self {
            controls: Controls::new(),
            positions: Mutex::new(Param::ALL.iter().map(position).collect()),
            edits: Mutex::default(),
            is_changed: Mutex::default(),
            problem: Mutex::default(),
            history: Mutex::default(),
            is_mix_locked: Mutex::default(),
        })
    }

    fn set(&self, param: Param, position: f32) {
        lock(&self.positions)[param as usize] = position;
        self.controls.set(param, param.spec().scale.value(position));
    }

    fn take_edits(&self) -> Vec<(Param, Edit)> {
        std::mem::take(&mut lock(&self.edits))
    }

    fn take_change(&self) -> bool {
        std::mem::take(&mut lock(&self.is_changed))
    }
}

impl Host for TestHost {
    fn controls(&self) -> &Controls {
        &self.controls
    }

    fn history(&self) -> &Mutex<History> {
        &self.history
    }

    fn position(&self, param: Param) -> f32 {
        lock(&self.positions)[param as usize]
    }

    fn edit(&self, param: Param, edit: Edit) {
        lock(&self.edits).push((param, edit));
        if let Edit::Set(position) = edit {
            self.set(param, position);
        }
    }

    fn mark_changed(&self) {
        *lock(&self.is_changed) = true;
    }

    fn poll(&self) -> Option<String> {
        lock(&self.problem).take()
    }

    fn keep_problem(&self, text: String) {
        *lock(&self.problem) = Some(text);
    }

    fn window_size(&self) -> Option<[u16; 2]> {
        None
    }

    fn set_window_size(&self, _: [u16; 2]) {}

    fn is_mix_locked(&self) -> bool {
        *lock(&self.is_mix_locked)
    }

    fn lock_mix(&self, is_locked: bool) {
        *lock(&self.is_mix_locked) = is_locked;
    }
}

struct Rig {
    ui: Harness<'static, App>,
    host: Arc<TestHost>,
    folder: Rc<TempDir>,
}

impl Rig {
    fn new() -> Self {
        Self::with(Rc::new(TempDir::new().unwrap()), |_, _| None)
    }

    fn with(
        folder: Rc<TempDir>,
        dialog: impl Fn(Purpose, &Path) -> Option<PathBuf> + Send + Sync + 'static,
    ) -> Self {
        let host = TestHost::new();
        let memory = Some(crate::library::homes::Homes::within(folder.path()));
        let app = App::new(host.clone(), memory, Arc::new(dialog)).unwrap();
        let draw = |ui: &mut egui::Ui, app: &mut App| {
            app.poll();
            app.ui(ui);
        };
        let builder =
            Harness::builder().with_size(DESIGN_SIZE).with_step_dt(0.02).with_max_steps(99);
        Self {
            ui: builder.with_context_setup(theme::apply).build_ui_state(draw, app),
            host,
            folder,
        }
    }

    fn wav(&self, name: &str, taps: &[f32]) -> PathBuf {
        write_wav(&self.folder.path().join(name), 48_000, &[taps.to_vec()]);
        self.folder.path().join(name)
    }

    /// It waits for the pictures too, since they may change the view, and so move the control that is used next.
    #[track_caller]
    fn wait(&mut self, is_done: impl Fn(&Self) -> bool) {
        let mut has_happened = false;
        let step = |_| {
            std::thread::sleep(Duration::from_millis(5));
            self.ui.step();
            has_happened = has_happened || is_done(self);
            let App { plots, subject, .. } = self.ui.state();
            has_happened && plots.responses.is(&subject.responses)
        };
        assert!((0..4000).any(step), "it did not happen");
        self.ui.run_steps(2);
    }

    #[track_caller]
    fn wait_for_text(&mut self, text: &str) {
        self.wait(|rig| rig.ui.query_all_by_label_contains(text).next().is_some());
    }

    fn playing(&self, slot: Slot) -> Option<String> {
        self.ui.state().subject.responses[slot as usize]
            .as_ref()
            .map(|response| response.name().to_owned())
    }

    #[track_caller]
    fn wait_until_playing(&mut self, slot: Slot, name: &str) {
        self.wait(|rig| rig.playing(slot).as_deref() == Some(name));
    }

    fn drop_on(&mut self, slot: Slot, path: &Path) {
        self.ui
            .state_mut()
            .drop_files(egui::pos2([200.0, 900.0][slot as usize], 90.0), &[path.to_owned()]);
    }

    fn load_hall(&mut self) {
        self.ui.state_mut().load(Slot::A, "builtin:hall");
        self.wait(|rig| rig.ui.state().plots.shaped.is_some());
        self.wait(|rig| rig.host.take_change());
        // A built-in space turns Spread up.
        self.host.take_edits();
    }

    /// The first control with this label.
    fn place(&self, label: &str) -> Pos2 {
        self.ui.get_all_by_label(label).next().unwrap().rect().center()
    }

    fn press(&mut self, pos: Pos2, pressed: bool, modifiers: Modifiers) {
        self.send(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers });
    }

    fn send(&mut self, event: Event) {
        self.ui.input_mut().events.push(event);
        self.ui.step();
    }

    fn drag(&mut self, label: &str, by: egui::Vec2, modifiers: Modifiers) {
        let from = self.place(label);
        self.send(Event::ModifiersChanged(modifiers));
        self.send(Event::PointerMoved(from));
        self.press(from, true, modifiers);
        (1..=4)
            .for_each(|quarter| self.send(Event::PointerMoved(from + by * quarter as f32 / 4.0)));
        self.press(from + by, false, modifiers);
        self.send(Event::ModifiersChanged(Modifiers::NONE));
    }

    fn click(&mut self, label: &str) {
        let at = self.place(label);
        self.send(Event::PointerMoved(at));
        [true, false].into_iter().for_each(|pressed| self.press(at, pressed, Modifiers::NONE));
        self.ui.run_steps(2);
    }

    fn key(&mut self, key: Key) {
        self.ui.key_press(key);
        self.ui.run_steps(2);
    }

    fn value(&self, param: Param) -> f32 {
        self.ui.state().link.value(param)
    }

    fn text(&self, param: Param) -> String {
        self.ui.state().link.positions().text(param)
    }

    /// Asserts that the host heard one whole gesture of `param`, and nothing else.
    #[track_caller]
    fn assert_one_gesture(&self, param: Param) {
        let edits = self.host.take_edits();
        let [(_, Edit::Begin), moves @ .., (_, Edit::End)] = &edits[..] else {
            panic!("{edits:?}")
        };
        assert!(
            !moves.is_empty() && moves.iter().all(|edit| matches!(edit.1, Edit::Set(_))),
            "{edits:?}"
        );
        assert!(edits.iter().all(|edit| edit.0 == param), "{edits:?}");
    }
}

mod controls;
mod files;
mod hints;
mod history;
mod library;
mod measure;
mod protect;
mod tooltips;
mod views;
