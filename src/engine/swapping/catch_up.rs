//! Playing a new engine the history of the one that it replaces, faster than real time, so that the
//! tail rings on in it. That takes about one period of its largest stage.

use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::running::stream::{Engine, Mode};

pub(super) struct CatchUp {
    /// How much of the history has yet to be replayed.
    behind_frames: usize,
    /// The last so many frames are convolved in full, which fills the smaller stages' delay lines.
    settle_frames: usize,
    /// The frames replayed for each frame of the stream: while it only transforms, and after that.
    speeds: [usize; 2],
    /// How far the replay has faded in. History that starts abruptly would ring as a click.
    faded_in_frames: usize,
}

impl CatchUp {
    /// Wakes `next`. If the history has lost some of the stream, it also returns how much is replayed.
    /// With `lines_up`, a period of the first stage starts with the next block.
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
            let to_transform = self.behind_frames.saturating_sub(self.settle_frames);
            let (wanted, speed, mode) = match to_transform {
                0 => (self.behind_frames, self.speeds[1], next.mode()),
                _ => (to_transform, self.speeds[0], Mode::TransformOnly),
            };
            let len = wanted.min(budget * speed).min(scratch[0].len());
            let fade = next.fade().get(self.faded_in_frames..).unwrap_or_default();
            for (input, channel) in scratch[..playing.plan().inputs()].iter_mut().enumerate() {
                playing.history().replay(input, self.behind_frames, &mut channel[..len]);
                channel.iter_mut().zip(fade).for_each(|(sample, gain)| *sample *= gain);
            }
            next.run(scratch, len, mode);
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
