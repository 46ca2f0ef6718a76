//! An integer delay, whose time is changed by crossfading from one read position to another.

use std::ops::Range;

use crate::effect::setup::FADE_SECONDS;

/// The most frames that the chain processes at a time.
pub(super) const CHUNK_FRAMES: usize = 256;

/// The memory of a delay.
pub(crate) struct DelayLine(Vec<Vec<f32>>);

impl DelayLine {
    pub fn new(channels: usize, frames: usize) -> Self {
        let len = frames + CHUNK_FRAMES;
        // The memory is written now, so that the audio thread takes no page fault.
        let channel = |_| (0..len).map(|_| std::hint::black_box(0.0)).collect();
        Self((0..channels).map(channel).collect())
    }

    fn len(&self) -> usize {
        self.0.first().map_or(CHUNK_FRAMES, Vec::len)
    }
}

pub(super) struct Delay {
    line: DelayLine,
    position: usize,
    /// How much of the line is valid. With no delay it is not written, so a delay that is
    /// switched on takes over once the line holds enough.
    filled_frames: usize,
    /// After a restart with too short a line, how much longer only silence will come out of it.
    silent_frames: usize,
    target_frames: usize,
    /// The delay that plays, and the one that is being faded out.
    delays: [usize; 2],
    faded_frames: usize,
    fade_frames: usize,
}

impl Delay {
    pub fn new(line: DelayLine, rate: f64) -> Self {
        let fade_frames = (FADE_SECONDS * rate) as usize + 1;
        Self {
            line,
            position: 0,
            filled_frames: 0,
            silent_frames: 0,
            target_frames: 0,
            delays: [0; 2],
            faded_frames: fade_frames,
            fade_frames,
        }
    }

    pub fn set(&mut self, frames: usize) {
        if self.is_neutral() {
            self.filled_frames = 0;
        }
        self.target_frames = frames;
    }

    fn capacity_frames(&self) -> usize {
        self.line.len() - CHUNK_FRAMES
    }

    /// Moves the samples into a longer line, and leaves the old line in that one's place.
    pub fn grow(&mut self, longer: &mut DelayLine) {
        let len = self.line.len();
        if longer.len() <= len {
            return;
        }
        for (to, from) in longer.0.iter_mut().zip(&self.line.0) {
            let (newer, older) = from.split_at(self.position);
            to[..older.len()].copy_from_slice(older);
            to[older.len()..len].copy_from_slice(newer);
        }
        std::mem::swap(&mut self.line, longer);
        self.position = len;
        if std::mem::take(&mut self.silent_frames) > 0
            && (self.delays[0]..=self.capacity_frames()).contains(&self.target_frames)
        {
            (self.delays, self.filled_frames) = ([self.target_frames; 2], self.capacity_frames());
        }
    }

    pub fn restart(&mut self) {
        let frames = self.target_frames.min(self.capacity_frames());
        let is_short = frames < self.target_frames;
        self.silent_frames = if is_short { frames } else { 0 };
        let cleared = if is_short { self.line.len() } else { frames };
        self.line.0.iter_mut().for_each(|line| line[..cleared].fill(0.0));
        (self.position, self.filled_frames) = (frames, frames);
        (self.delays, self.faded_frames) = ([frames; 2], self.fade_frames);
    }

    pub fn is_neutral(&self) -> bool {
        self.longest_frames() == 0
    }

    pub fn longest_frames(&self) -> usize {
        self.target_frames.max(self.delays[0]).max(self.delays[1])
    }

    /// Delays `part` of each channel, which must not be longer than [`CHUNK_FRAMES`].
    pub fn process(&mut self, channels: &mut [impl AsMut<[f32]>], part: Range<usize>) {
        if self.is_neutral() {
            return;
        }
        if self.faded_frames >= self.fade_frames
            && self.target_frames != self.delays[0]
            && self.target_frames <= self.filled_frames
        {
            (self.delays, self.faded_frames) = ([self.target_frames, self.delays[0]], 0);
            self.silent_frames = 0;
        }
        let len = self.line.len();
        let before_wrap = |start: usize| part.len().min(len - start);
        let [new, old] = self.delays.map(|delay| (self.position + len - delay) % len);
        for (line, channel) in self.line.0.iter_mut().zip(channels) {
            let samples = &mut channel.as_mut()[part.clone()];
            let (front, back) = samples.split_at(before_wrap(self.position));
            line[self.position..][..front.len()].copy_from_slice(front);
            line[..back.len()].copy_from_slice(back);

            let (front, back) = samples.split_at_mut(before_wrap(new));
            front.copy_from_slice(&line[new..][..front.len()]);
            back.copy_from_slice(&line[..back.len()]);

            let leaving = line[old..].iter().chain(line.iter());
            for ((sample, leaving), frame) in
                samples.iter_mut().zip(leaving).zip(self.faded_frames..self.fade_frames)
            {
                let x = frame as f32 / self.fade_frames as f32;
                *sample = leaving + (*sample - leaving) * x * x * (3.0 - 2.0 * x);
            }
        }
        self.position = (self.position + part.len()) % len;
        self.silent_frames = self.silent_frames.saturating_sub(part.len());
        self.filled_frames = (self.filled_frames + part.len()).min(self.capacity_frames());
        self.faded_frames = self.fade_frames.min(self.faded_frames + part.len());
        if self.faded_frames == self.fade_frames {
            self.delays[1] = self.delays[0];
        }
    }
}
