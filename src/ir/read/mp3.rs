//! Where an MP3 ends. Symphonia cuts it at the length in its header, or at one guessed from its
//! first frames; and a header knows nothing of files that were joined on.

use symphonia::core::formats::Track;

/// Holds back the last frames, which are the encoder's padding if the stream ends where it said.
pub(super) struct Ending {
    /// The length, if a header gives it.
    pub promised: Option<u64>,
    padding_frames: u64,
    held: Vec<f32>,
}

impl Ending {
    /// `start` is the stream from its first frame on.
    pub fn new(track: &Track, start: &[u8]) -> Self {
        let has_header = start
            .windows(4)
            .any(|word| [b"Xing", b"Info", b"VBRI"].iter().any(|name| word == *name));
        Self {
            promised: track.num_frames.filter(|_| has_header),
            padding_frames: track.padding.unwrap_or(0).into(),
            held: Vec::new(),
        }
    }

    /// `to` has had samples added from `start` on, which bring the stream to `done` frames.
    pub fn hold_back(&mut self, to: &mut Vec<f32>, start: usize, done: u64, channels: usize) {
        match self.promised.and_then(|promised| done.checked_sub(promised)) {
            Some(past) if past <= self.padding_frames => {
                let samples = (past as usize * channels).min(to.len() - start);
                self.held.extend(to.drain(to.len() - samples..));
            }
            _ => _ = to.splice(start..start, self.held.drain(..)),
        }
    }
}
