//! Playing by footswitch and pedal: MIDI's program changes and controllers.
//!
//! The audio thread and the system's MIDI thread only leave their messages in the [`inbox`]. The
//! follower's thread carries them out, with presets that the [`set_list`] has read beforehand.

pub(super) mod controllers;
pub(super) mod inbox;
pub(super) mod input;
pub(super) mod pedals;
pub(super) mod set_list;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use self::inbox::Inbox;
use self::set_list::SetList;
use crate::effect::Param;

#[derive(Default)]
pub(super) struct Stage {
    pub inbox: Arc<Inbox>,
    pub set_list: Mutex<Option<Arc<SetList>>>,
    /// Whether a preset has been saved into the set list since that was read.
    pub is_outdated: AtomicBool,
    /// The parameter that takes the next controller that moves.
    pub learning: Mutex<Option<Param>>,
}
