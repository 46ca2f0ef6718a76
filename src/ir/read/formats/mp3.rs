//! What is an MP3, and where it ends. Symphonia cuts it at the length in its header, or at one guessed from its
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

/// Whether it starts with a layer III frame that another follows, which raw data does not.
pub(super) fn is_mp3(start: &[u8]) -> bool {
    const KBITS: [[usize; 14]; 2] = [
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
        [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    ];
    let frame_len = |at: usize| {
        let &[0xFF, kind @ (0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB), speed] =
            start.get(at..at + 3)?
        else {
            return None;
        };
        let (version, speed) = (usize::from(kind >> 3 & 3), usize::from(speed));
        let kbits = KBITS[usize::from(version != 3)].get((speed >> 4).checked_sub(1)?)?;
        let rate = [44_100, 48_000, 32_000].get(speed >> 2 & 3)? / if version == 0 { 2 } else { 1 };
        Some(144_000 * kbits / rate + (speed >> 1 & 1))
    };
    frame_len(0).and_then(frame_len).is_some()
}
