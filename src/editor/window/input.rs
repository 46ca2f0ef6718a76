//! From baseview's events to egui's.

use std::collections::VecDeque;
use std::time::Instant;

use baseview::{MouseButton, MouseEvent, ScrollDelta};
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, RawInput, pos2, vec2};
use keyboard_types::{KeyState, KeyboardEvent};

pub(in crate::editor) struct Input {
    opened: Instant,
    /// What no frame has taken yet, with when it came.
    events: VecDeque<(Instant, Event)>,
    pointer: Pos2,
    modifiers: Modifiers,
    is_dragging: bool,
}

impl Input {
    pub fn new() -> Self {
        Self {
            opened: Instant::now(),
            events: VecDeque::new(),
            pointer: Pos2::ZERO,
            modifiers: Modifiers::NONE,
            is_dragging: false,
        }
    }

    /// The input for one frame. egui sees only where a frame leaves the pointer, so a press or a
    /// release gets a frame of its own; a busy machine would otherwise lose whole clicks and drags.
    pub fn take(&mut self) -> RawInput {
        let is_button = |(_, event): &(_, Event)| matches!(event, Event::PointerButton { .. });
        let count =
            self.events.iter().position(is_button).map_or(self.events.len(), |at| at.max(1));
        let (times, events): (Vec<_>, _) = self.events.drain(..count).unzip();
        let time = times.last().copied().unwrap_or_else(Instant::now) - self.opened;
        RawInput { events, time: Some(time.as_secs_f64()), ..RawInput::default() }
    }

    /// Whether there is input for another frame.
    pub fn is_waiting(&self) -> bool {
        !self.events.is_empty()
    }

    fn push(&mut self, event: Event) {
        self.events.push_back((Instant::now(), event));
    }

    fn note(&mut self, held: keyboard_types::Modifiers) -> Modifiers {
        let command = if cfg!(target_os = "macos") { held.meta() } else { held.ctrl() };
        let mac_cmd = command && cfg!(target_os = "macos");
        let modifiers =
            Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.push(Event::ModifiersChanged(modifiers));
        }
        modifiers
    }

    pub fn mouse(&mut self, event: &MouseEvent, zoom: f32) {
        let event = match *event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.note(modifiers);
                self.pointer = pos2(position.x as f32, position.y as f32) / zoom;
                Event::PointerMoved(self.pointer)
            }
            MouseEvent::ButtonPressed { button: MouseButton::Left, modifiers }
            | MouseEvent::ButtonReleased { button: MouseButton::Left, modifiers } => {
                self.is_dragging = matches!(event, MouseEvent::ButtonPressed { .. });
                let (pressed, modifiers) = (self.is_dragging, self.note(modifiers));
                Event::PointerButton {
                    pos: self.pointer,
                    button: PointerButton::Primary,
                    pressed,
                    modifiers,
                }
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                let (phase, modifiers) = (egui::TouchPhase::Move, self.note(modifiers));
                Event::MouseWheel {
                    unit,
                    delta,
                    phase,
                    source: egui::MouseWheelSource::Unknown,
                    modifiers,
                }
            }
            MouseEvent::CursorLeft if !self.is_dragging => Event::PointerGone,
            _ => return,
        };
        self.push(event);
    }

    pub fn pointer(&self) -> Pos2 {
        self.pointer
    }

    /// Takes a key. Of one that is the host's, only the modifiers and the release count.
    pub fn key(&mut self, event: &KeyboardEvent, is_ours: bool) {
        let (name, modifiers) = (event.key.to_string(), self.note(event.modifiers));
        let (key, pressed) = (Key::from_name(&name), event.state == KeyState::Down);
        let is_character = matches!(event.key, keyboard_types::Key::Character(_))
            && (!modifiers.command || modifiers.alt);
        // egui must hear of every release, or it takes the key to be held.
        if let Some(key) = key.filter(|_| is_ours || !pressed) {
            self.push(Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: event.repeat,
                modifiers,
            });
        }
        if is_ours && pressed && is_character {
            self.push(Event::Text(name));
        }
    }
}
