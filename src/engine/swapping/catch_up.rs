//! Playing a new engine the history of the one that it replaces, faster than real time, so that the
//! tail rings on in it. That takes about 4096 frames, or as much longer as keeps the work within the
//! share of each block that a change may take.

use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::running::stream::Engine;

const PROMPT_FRAMES: f32 = 4096.0;
/// An engine that alone takes more than a change may still replays this much faster than real time.
const LEAST_SPEED: f32 = 1.15;
/// A new sound is waited for, so it may always take this much of what a change may. That replays a
/// cabinet in a block or two. A new plan is in no hurry, and comes to all instances at once.
const AWAITED_SHARE: f32 = 0.25;

pub(super) struct CatchUp {
    /// How much of the history has yet to be replayed.
    behind_frames: usize,
    /// What may be spent for each frame of the stream, and what is left of that, in the model's nanoseconds.
    budget_ns: f32,
    credit_ns: f32,
    /// How far the replay has faded in. History that starts abruptly would ring as a click.
    faded_in_frames: usize,
}

impl CatchUp {
    /// Wakes `next`. If the history has lost some of the stream, it also returns how much is replayed.
    pub fn start(playing: &Engine, next: &mut Engine, is_new_sound: bool) -> (Self, Option<usize>) {
        let history = playing.history();
        let reach = history.reach_frames().min(next.history().reach_frames());
        let dropped = history.age_frames().saturating_sub(reach).next_multiple_of(MAX_HEAD_SIZE);
        let behind_frames = history.age_frames().saturating_sub(dropped);
        let (plan, playing_ns) = (next.plan(), next.plan().record_ns() + next.plan().total_ns());
        let prompt_ns = plan.total_replay_ns(behind_frames) / PROMPT_FRAMES + 3.0 * playing_ns;
        let least_ns = if is_new_sound { AWAITED_SHARE * plan.spare_ns() } else { 0.0 };
        let budget_ns = prompt_ns.max(least_ns).min(plan.spare_ns()).max(LEAST_SPEED * playing_ns);
        next.wake_behind(playing, behind_frames);
        let catch_up = Self {
            behind_frames,
            budget_ns,
            credit_ns: 0.0,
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
        // It gives way in the blocks in which the playing engine has the most to do.
        self.credit_ns += frames as f32 * self.budget_ns - playing.excess_ns(frames);
        while self.behind_frames > 0 && self.credit_ns > 0.0 {
            // A period of the first stage that is replayed in pieces would be transformed twice.
            let len = self.behind_frames.min(next.head_frames_left()).min(scratch[0].len());
            let fade = next.fade().get(self.faded_in_frames..).unwrap_or_default();
            for (input, channel) in scratch[..playing.plan().inputs()].iter_mut().enumerate() {
                playing.history().replay(input, self.behind_frames, &mut channel[..len]);
                channel.iter_mut().zip(fade).for_each(|(sample, gain)| *sample *= gain);
            }
            self.behind_frames -= len;
            self.credit_ns -= next.replay(scratch, len, self.behind_frames);
            self.faded_in_frames += len;
        }
        if self.behind_frames > 0 {
            self.behind_frames += frames;
        }
        self.behind_frames == 0
    }
}
