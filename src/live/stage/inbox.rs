//! The newest program change and the newest value of each controller. It cannot fill up, and a pedal
//! that moves faster than it is followed skips to where it is now.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread::Thread;

const CONTROL_CHANGE: u8 = 0xB0;
const PROGRAM_CHANGE: u8 = 0xC0;
/// MIDI's data bytes are below this, so it marks the ones that wait.
const WAITS: u8 = 0x80;

pub(in crate::live) struct Inbox {
    program: AtomicU8,
    values: [AtomicU8; WAITS as usize],
    /// It is woken by each message.
    pub reader: OnceLock<Thread>,
}

impl Default for Inbox {
    fn default() -> Self {
        Self {
            program: 0.into(),
            values: std::array::from_fn(|_| 0.into()),
            reader: OnceLock::new(),
        }
    }
}

fn take(place: &AtomicU8) -> Option<u8> {
    place.swap(0, Ordering::AcqRel).checked_sub(WAITS)
}

impl Inbox {
    /// Takes a message of any channel. It is wait-free.
    pub fn hear(&self, message: &[u8]) {
        match *message {
            [status, program @ ..WAITS, ..] if status & 0xF0 == PROGRAM_CHANGE => {
                // The preset replaces what came before it, and what comes after changes the preset.
                self.values.iter().for_each(|value| value.store(0, Ordering::Relaxed));
                self.program.store(WAITS | program, Ordering::Release)
            }
            [status, number @ ..WAITS, value @ ..WAITS, ..] if status & 0xF0 == CONTROL_CHANGE => {
                self.values[usize::from(number)].store(WAITS | value, Ordering::Release)
            }
            _ => return,
        }
        self.reader.get().inspect(|reader| reader.unpark());
    }

    /// The program that waits, and the controllers that have moved since, with their values.
    pub fn take(&self) -> (Option<u8>, Vec<(u8, u8)>) {
        let moved = (0..WAITS)
            .zip(&self.values)
            .filter_map(|(number, value)| Some((number, take(value)?)))
            .collect();
        (take(&self.program), moved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_program_and_what_follows_it_are_left() {
        let inbox = Inbox::default();
        let messages: [&[u8]; 10] = [
            &[0xB0, 7, 1],
            &[0xC0, 5],
            &[0xCF, 0],
            &[0xB3, 11, 9],
            &[0xB3, 11, 0],
            &[0x90, 60, 99],
            &[0xF8],
            &[0xC0],
            &[0xB0, 200, 1],
            &[],
        ];
        messages.into_iter().for_each(|message| inbox.hear(message));
        assert_eq!([inbox.take(), inbox.take()], [(Some(0), vec![(11, 0)]), (None, vec![])]);
    }
}
