//! Playing a new engine the history of the one that it replaces, faster than real time, so that the
//! tail rings on in it. That takes about one period of its largest stage.

use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::running::stream::{Effort, Engine};

pub(super) struct CatchUp {
    /// How much of the history it has yet to hear.
    behind_frames: usize,
    /// How much of that it must convolve in full, for its smaller stages to be filled.
    settle_frames: usize,
    /// Frames replayed for each frame of the stream: while it listens, and while it settles.
    speeds: [usize; 2],
    /// How far the replay has faded in. History that starts abruptly would ring as a click.
    faded_in_frames: usize,
}

impl CatchUp {
    /// Wakes `next`. Also returns how much it will have heard, unless that is all that there was.
    /// Its first stage `lines_up` with the block that comes next, or else with the first that was heard.
    pub fn start(playing: &Engine, next: &mut Engine, lines_up: bool) -> (Self, Option<usize>) {
        let history = playing.history();
        let reach = history.reach_frames().min(next.history().reach_frames());
        let dropped = history.age_frames().saturating_sub(reach).next_multiple_of(MAX_HEAD_SIZE);
        let behind_frames = history.age_frames().saturating_sub(dropped);
        let period = next.plan().largest_size();
        let settle_frames = if next.plan().stages().len() > 1 { 3 * period } else { behind_frames };
        let head = next.plan().stages()[0].size;
        next.wake(if lines_up { behind_frames.next_multiple_of(head) - behind_frames } else { 0 });
        let catch_up = Self {
            behind_frames,
            settle_frames,
            speeds: [behind_frames, settle_frames].map(|frames| 2 + 2 * frames / period),
            faded_in_frames: if dropped == 0 { next.fade().len() } else { 0 },
        };
        (catch_up, (dropped > 0).then_some(behind_frames))
    }

    /// Replays what is due for a block of `frames`. Returns whether `next` can take that block
    /// itself; if not, `playing` is to record it.
    pub fn run(
        &mut self,
        playing: &Engine,
        next: &mut Engine,
        scratch: &mut [&mut [f32]],
        frames: usize,
    ) -> bool {
        let mut budget = frames;
        while self.behind_frames > 0 && budget > 0 {
            let to_hear = self.behind_frames.saturating_sub(self.settle_frames);
            let (wanted, speed, effort) = match to_hear {
                0 => (self.behind_frames, self.speeds[1], next.effort()),
                _ => (to_hear, self.speeds[0], Effort::Listen),
            };
            let len = wanted.min(budget * speed).min(scratch[0].len());
            let fade = next.fade().get(self.faded_in_frames..).unwrap_or_default();
            for (input, channel) in scratch[..playing.plan().inputs()].iter_mut().enumerate() {
                playing.history().replay(input, self.behind_frames, &mut channel[..len]);
                channel.iter_mut().zip(fade).for_each(|(sample, gain)| *sample *= gain);
            }
            next.run(scratch, len, effort);
            self.faded_in_frames += len;
            self.behind_frames -= len;
            budget -= len / speed;
        }
        if self.behind_frames > 0 {
            self.behind_frames += frames;
        }
        self.behind_frames == 0
    }
}
