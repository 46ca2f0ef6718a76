//! How much each stage must do while an engine is replayed the past, to be right when it reaches the present.

use super::cost::Cost;
use super::plan::Plan;
use super::schedule::Work;

/// What it costs to replay and record a frame of one source, in the model's nanoseconds.
const RECORD_NS: f32 = 0.4;

/// How much of its work a stage does. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Nothing,
    /// It fills its delay lines.
    Transform,
    /// It sums ahead.
    Sum,
    Convolve,
}

impl Effort {
    pub fn includes(self, work: Work) -> bool {
        match work {
            _ if work.is_forward() => self >= Self::Transform,
            Work::SumAhead => self >= Self::Sum,
            _ => self == Self::Convolve,
        }
    }
}

impl Plan {
    /// From how far behind the present stage `index` must transform, sum ahead and convolve.
    fn replay_starts(&self, index: usize) -> [usize; 3] {
        let (size, batch) = (self.stages[index].size, self.layouts[index].batch);
        // What is playing now was begun up to two periods ago, and the job before that may be incomplete.
        let periods = (self.partitions(index, self.history_frames) + 3).max(batch + 2);
        if index == 0 {
            [periods * size; 3]
        } else {
            [periods * size, (batch + 1) * size, 2 * size]
        }
    }

    /// What a stage must do at a frame that is so far behind the present.
    pub(crate) fn replay_effort(&self, index: usize, behind_frames: usize) -> Effort {
        let begun = self.replay_starts(index).into_iter().filter(|&start| behind_frames <= start);
        [Effort::Nothing, Effort::Transform, Effort::Sum, Effort::Convolve][begun.count()]
    }

    /// What it costs to take in a replayed frame, before any stage works on it.
    pub(crate) fn record_ns(&self) -> f32 {
        RECORD_NS * self.sources() as f32
    }

    /// What it costs to replay all frames from so far behind on.
    pub(crate) fn total_replay_ns(&self, behind_frames: usize) -> f32 {
        let stage = |(index, cost): (usize, &Cost)| {
            let frames = self.replay_starts(index).map(|start| start.min(behind_frames) as f32);
            frames[0] * cost.forward
                + frames[1] * cost.ahead
                + frames[2] * (cost.newest + cost.inverse)
        };
        self.record_ns() * behind_frames as f32
            + self.costs().iter().enumerate().map(stage).sum::<f32>()
    }
}
