//! Carrying out what the user has done.

use super::App;
use crate::editor::host::MenuRequest;
use crate::editor::uses;
use crate::editor::view::action::Action;
use crate::editor::view::notice::{Notice, Tone};
use crate::effect::Param;
use crate::effect::probe::Mute;

impl App {
    pub(super) fn act(&mut self, action: Action) {
        use Action::{
            Ask, Audition, Browse, Choose, CloseLibrary, OpenLibrary, OpenMeasure, Play, Start,
            UseAs,
        };
        if matches!(
            action,
            Ask(_)
                | Audition(_)
                | Browse(_)
                | Choose(_)
                | CloseLibrary { keeps: false }
                | OpenLibrary
                | OpenMeasure
                | Start(_)
                | Play(_)
                | UseAs(_)
        ) {
            self.move_on();
        }
        match action {
            _ if !self.link.is_protected() => self.carry_out(action),
            Action::Set(Param::Protect, 0.0) | Action::Reset(Param::Protect) => {
                self.ask_first("Protect Off", action)
            }
            Action::UseAs(kind) if !uses::keeps_protect(kind) => {
                self.ask_first(&format!("Use as {}", kind.0), action)
            }
            _ => self.carry_out(action),
        }
    }

    fn carry_out(&mut self, action: Action) {
        let (link, responses) = (&self.link, self.link.controls().responses());
        match action {
            Action::Hold(param, position) => link.hold(param, position),
            Action::Set(param, position) => link.set_position(param, position),
            Action::Reset(param) => link.change(param, param.default_value()),
            Action::UseAs(kind) => {
                let _group = link.controls().group();
                // Behind a crossover, these two are the volume control.
                let stays_protected = link.is_protected() && uses::keeps_protect(kind);
                let is_volume =
                    |param| stays_protected && [Param::Output, Param::WetGain].contains(&param);
                let values = uses::values(kind, &responses)
                    .filter(|value| link.is_free(value.0) && !is_volume(value.0));
                values.for_each(|(param, value)| link.change(param, value));
            }
            Action::Ask(request) => self.loader.ask(request),
            Action::Choose(purpose) => self.loader.ask_user(purpose),
            Action::Browse(purpose) => self.browse(purpose),
            Action::CloseBrowser => self.browser = None,
            Action::Select(slot) => self.active = slot,
            Action::Show(view) => {
                self.close_library(true);
                self.close_measure();
                (self.view, self.browser) = (Some(view), None)
            }
            Action::OpenLibrary => self.open_library(),
            Action::CloseLibrary { keeps } => self.close_library(keeps),
            Action::Audition(number) => self.audition(number),
            Action::Play(sound) => self.play_test_sound(sound),
            Action::OpenMeasure => self.open_measure(),
            Action::Start(signal) => self.start_signal(signal),
            Action::Unmute => {
                link.controls().probe().mute(Mute::Microphone, false);
                link.host().mark_changed();
            }
            Action::Tell(text) => self.notice = Some(Notice { text, tone: Tone::Plain }),
            Action::LockMix(is_locked) => {
                link.host().lock_mix(is_locked);
                link.host().mark_changed();
            }
            Action::CloseMenu(chosen) => {
                if let Some(((menu, _), action)) = self.menu.take().zip(chosen) {
                    link.host().ask_for_menu(MenuRequest::Choose(menu.param, action));
                }
            }
            Action::DismissNotice => (self.notice, self.asked) = (None, None),
            Action::EndProtection => {
                self.notice = None;
                self.asked.take().into_iter().for_each(|asked| self.carry_out(asked));
            }
        }
    }
}
