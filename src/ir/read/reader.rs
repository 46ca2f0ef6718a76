//! An open file, read a piece at a time.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::source::Shrunk;
use super::{Format, speakers};
use crate::ir::{Cause, refuse};

pub(super) trait Decode: Send {
    /// Appends some whole interleaved frames, perhaps none. Returns whether more may follow.
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause>;
}

/// Samples that are all in memory already, or none that are left.
impl Decode for Vec<f32> {
    fn next(&mut self, to: &mut Vec<f32>, _: &mut Vec<String>) -> Result<bool, Cause> {
        to.append(self);
        Ok(false)
    }
}

/// Some of another decoder's samples.
struct Trimmed {
    whole: Box<dyn Decode>,
    kept: std::ops::Range<u64>,
    done: u64,
}

impl Decode for Trimmed {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let start = to.len();
        let more = self.whole.next(to, warnings)?;
        let len = (to.len() - start) as u64;
        let [from, until] = [self.kept.start, self.kept.end]
            .map(|at| start + at.saturating_sub(self.done).min(len) as usize);
        to.truncate(until);
        to.drain(start..from);
        self.done += len;
        Ok(more && self.done < self.kept.end)
    }
}

/// An open audio file of any length.
pub(crate) struct Reader {
    pub format: Format,
    /// Complete once the file has been read.
    pub warnings: Vec<String>,
    decoder: Box<dyn Decode>,
    /// The stored channel for each place, unless that is the order that they are in.
    order: Option<Vec<usize>>,
    shrunk: Shrunk,
}

impl Reader {
    pub(super) fn new(
        mut format: Format,
        warnings: Vec<String>,
        decoder: impl Decode + 'static,
    ) -> Self {
        // Two channels are left and right, whatever a file calls them.
        format
            .speakers
            .take_if(|all| format.channels <= 2 || ![0, format.channels].contains(&all.len()));
        let order =
            format.speakers.as_deref().map(speakers::order).filter(|order| !order.is_sorted());
        Self { format, warnings, decoder: Box::new(decoder), order, shrunk: Shrunk::default() }
    }

    /// Has reading fail if the file shrinks.
    pub(super) fn watching(self, shrunk: Shrunk) -> Self {
        Self { shrunk, ..self }
    }

    /// Once all is read, the warning that it ended before its header said, if it did.
    #[cfg(feature = "cli")]
    pub fn cut_short(&self) -> Option<&String> {
        self.warnings.iter().find(|warning| warning.starts_with(super::warnings::CUT_SHORT))
    }

    /// Drops the first `skipped` frames, and all but `frames` of the rest.
    pub(super) fn trimmed(self, skipped: u64, frames: Option<u64>) -> Self {
        let channels = self.format.channels as u64;
        let kept = skipped.saturating_mul(channels)
            ..frames
                .map_or(u64::MAX, |frames| skipped.saturating_add(frames).saturating_mul(channels));
        let frames = frames.or(self.format.frames.map(|all| all.saturating_sub(skipped)));
        Self {
            format: Format { frames, ..self.format },
            decoder: Box::new(Trimmed { whole: self.decoder, kept, done: 0 }),
            ..self
        }
    }

    /// Keeps the channels in the order in which they are stored, since they are no speakers.
    pub(super) fn keep_order(&mut self) {
        (self.format.speakers, self.order) = (Some(Vec::new()), None);
    }

    /// Appends some whole interleaved frames, perhaps none. Returns whether more may follow.
    pub fn read(&mut self, to: &mut Vec<f32>) -> Result<bool, Cause> {
        let start = to.len();
        let more = guarded(|| self.decoder.next(to, &mut self.warnings));
        self.shrunk.check()?;
        let more = more?;
        if let Some(order) = &self.order {
            let stored = to.split_off(start);
            to.extend(
                stored
                    .chunks_exact(order.len())
                    .flat_map(|frame| order.iter().map(|&at| frame[at])),
            );
        }
        if !more {
            self.decoder = Box::new(Vec::new());
        }
        Ok(more)
    }
}

/// Keeps a decoding library's panic on a damaged file from taking the host down.
pub(crate) fn guarded<T>(decode: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| refuse!("it is damaged: its decoder gave up"))
}
