//! The newest program change and the newest value of each controller. It cannot fill up, and a pedal
//! that moves faster than it is followed skips to where it is now.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU16, Ordering};
use std::thread::Thread;

const CONTROL_CHANGE: u8 = 0xB0;
const PROGRAM_CHANGE: u8 = 0xC0;
/// MIDI's data bytes are below this.
const DATA: u8 = 0x80;
/// The marks above a value: that it waits, and that a program change has come since.
const WAITS: u16 = 0x100;
const IS_EARLIER: u16 = 0x200;

/// A controller and its value.
pub(in crate::live) type Move = (u8, u8);

pub(in crate::live) struct Inbox {
    program: AtomicU16,
    values: [AtomicU16; DATA as usize],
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

fn take(place: &AtomicU16) -> Option<u16> {
    Some(place.swap(0, Ordering::AcqRel)).filter(|own| own & WAITS != 0)
}

impl Inbox {
    /// Takes a message of any channel. It never waits.
    pub fn hear(&self, message: &[u8]) {
        match *message {
            [status, program @ ..DATA, ..] if status & 0xF0 == PROGRAM_CHANGE => {
                for value in &self.values {
                    value.fetch_or(IS_EARLIER, Ordering::Relaxed);
                }
                self.program.store(WAITS | u16::from(program), Ordering::Release)
            }
            [status, number @ ..DATA, value @ ..DATA, ..] if status & 0xF0 == CONTROL_CHANGE => {
                self.values[usize::from(number)].store(WAITS | u16::from(value), Ordering::Release)
            }
            _ => return,
        }
        self.reader.get().inspect(|reader| reader.unpark());
    }

    /// The program that waits, between the controllers that last moved before it and those that moved after.
    pub fn take(&self) -> (Vec<Move>, Option<u8>, Vec<Move>) {
        let (mut earlier, mut later) = (Vec::new(), Vec::new());
        for (number, place) in (0..DATA).zip(&self.values) {
            let Some(value) = take(place) else { continue };
            if value & IS_EARLIER != 0 { &mut earlier } else { &mut later }
                .push((number, value as u8));
        }
        (earlier, take(&self.program).map(|program| program as u8), later)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_program_is_left_between_the_moves_before_it_and_those_after() {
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
        assert_eq!(
            [inbox.take(), inbox.take()],
            [(vec![(7, 1)], Some(0), vec![(11, 0)]), (vec![], None, vec![])]
        );
    }
}
