//! What the user can do. Views return it, and the app carries it out.

use crate::editor::loader::Request;
use crate::editor::plots::View;
use crate::editor::purpose::Purpose;
use crate::editor::uses::Use;
use crate::effect::measurement::Signal;
use crate::effect::{Param, Slot, TestSound};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum Screen {
    /// The pictures and the knobs, in either view.
    Sound,
    Library,
    Measure,
}

pub(in crate::editor) enum Action {
    /// Moves a parameter to a position, in a gesture that lasts until the button is let go.
    Hold(Param, f32),
    /// The same in a gesture of its own.
    Set(Param, f32),
    Reset(Param),
    UseAs(Use),
    Ask(Request),
    /// Shows the system's dialog.
    Choose(Purpose),
    /// Shows the built-in browser.
    Browse(Purpose),
    CloseBrowser,
    /// Makes it the slot that the arrow keys step.
    Select(Slot),
    DismissNotice,
    /// Carries out the change that the user was asked about.
    EndProtection,
    Show(View),
    OpenLibrary,
    /// It ends the browse: with what is playing, or with what played before.
    CloseLibrary {
        keeps: bool,
    },
    /// Plays the library's entry of this number.
    Audition(usize),
    Play(TestSound),
    OpenMeasure,
    /// Plays one of the signals of Measure.
    Start(Signal),
    /// Lets the main input be heard again, after it has carried a microphone.
    Unmute,
    /// Shows a notice.
    Tell(String),
    LockMix(bool),
    /// Closes the host's menu, and has the host do the action that was chosen, if any.
    CloseMenu(Option<u32>),
}

impl Action {
    pub fn hold_value(param: Param, value: f32) -> Self {
        Self::Hold(param, param.spec().scale.position(value))
    }

    pub fn set_value(param: Param, value: f32) -> Self {
        Self::Set(param, param.spec().scale.position(value))
    }
}
