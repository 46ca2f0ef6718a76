//! The pre-delay: always a whole number of samples, changed by fading from one tap to another.

use std::ops::Range;

use crate::effect::params::settings::MAX_PRE_DELAY_SECONDS;
use crate::effect::setup::FADE_SECONDS;

pub(super) struct Delay {
    lines: Vec<Vec<f32>>,
    len: usize,
    max_frames: usize,
    position: usize,
    /// How much of the line is valid. With no delay it is not written, so a delay that is
    /// switched on takes over once the line holds enough.
    filled_frames: usize,
    target_frames: usize,
    /// The tap that plays, and the one that it is taking over from.
    taps: [usize; 2],
    faded_frames: usize,
    fade_frames: usize,
}

impl Delay {
    /// It takes up to `chunk_frames` at a time.
    pub fn new(channels: usize, rate: f64, chunk_frames: usize) -> Self {
        let max_frames = (MAX_PRE_DELAY_SECONDS * rate).ceil() as usize;
        let len = max_frames + chunk_frames;
        let fade_frames = (FADE_SECONDS * rate) as usize + 1;
        Self {
            // Written now, so that the audio thread meets no fresh page.
            lines: (0..channels)
                .map(|_| (0..len).map(|_| std::hint::black_box(0.0)).collect())
                .collect(),
            len,
            max_frames,
            position: 0,
            filled_frames: 0,
            target_frames: 0,
            taps: [0; 2],
            faded_frames: fade_frames,
            fade_frames,
        }
    }

    pub fn set(&mut self, frames: usize) {
        if self.is_neutral() {
            self.filled_frames = 0;
        }
        self.target_frames = frames.min(self.max_frames);
    }

    pub fn restart(&mut self) {
        let frames = self.target_frames;
        self.lines.iter_mut().for_each(|line| line[..frames].fill(0.0));
        (self.position, self.filled_frames) = (frames, frames);
        (self.taps, self.faded_frames) = ([frames; 2], self.fade_frames);
    }

    pub fn is_neutral(&self) -> bool {
        self.longest_frames() == 0
    }

    pub fn longest_frames(&self) -> usize {
        self.target_frames.max(self.taps[0]).max(self.taps[1])
    }

    pub fn process(&mut self, channels: &mut [&mut [f32]], part: Range<usize>) {
        if self.is_neutral() {
            return;
        }
        if self.faded_frames >= self.fade_frames
            && self.target_frames != self.taps[0]
            && self.target_frames <= self.filled_frames
        {
            (self.taps, self.faded_frames) = ([self.target_frames, self.taps[0]], 0);
        }
        let before_wrap = |start: usize| part.len().min(self.len - start);
        let [new, old] = self.taps.map(|tap| (self.position + self.len - tap) % self.len);
        for (line, channel) in self.lines.iter_mut().zip(channels) {
            let samples = &mut channel[part.clone()];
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
        self.position = (self.position + part.len()) % self.len;
        self.filled_frames = self.filled_frames.saturating_add(part.len());
        self.faded_frames = self.fade_frames.min(self.faded_frames + part.len());
        if self.faded_frames == self.fade_frames {
            self.taps[1] = self.taps[0];
        }
    }
}
