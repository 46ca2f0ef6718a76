//! The live part of [Spread](crate::effect::spread): the two shared tails through each speaker's all-pass.

use std::sync::Arc;

use crate::effect::planned_blocks::{MAX_CHUNK_FRAMES, PlannedBlocks};
use crate::effect::spread::split::{LONGEST_DELAY_SECONDS, SHARED};
use crate::effect::spread::variants::Variants;
use crate::engine::{Engine, Kernel, Path, Planner, Reach, borrow_all};
use crate::ir::routing::arrangement::Arrangement;

pub(crate) struct Spreader {
    engine: Engine,
    buffers: Vec<[f32; MAX_CHUNK_FRAMES]>,
    variants: Variants,
    tail_frames: usize,
}

impl Spreader {
    pub fn new(outputs: Arrangement, span_ms: u32, rate: f64, blocks: PlannedBlocks) -> Self {
        let variants = Variants::new(outputs, span_ms, rate);
        let filters = Vec::from_iter(variants.all.iter().map(|variant| &variant.taps[..]));
        let paths = variants.all.iter().enumerate();
        let paths = Vec::from_iter(paths.map(|(filter, own)| Path {
            input: own.is_right.into(),
            output: own.output,
            filter,
        }));
        let reach =
            |path: &Path| Reach { source: path.input, output: path.output, frames: usize::MAX };
        let planner =
            Planner::new(SHARED, outputs.count()).only_paths(paths.iter().map(reach).collect());
        let plan = blocks.tell(planner).plan(filters.first().map_or(0, |taps| taps.len()));
        let kernel =
            Kernel::new(&plan, &filters, &paths).expect("the plan was made for these filters");
        let mut engine = Engine::new(Arc::new(kernel));
        // A bounce must repeat to the last bit.
        engine.set_staggered(false);
        Self {
            tail_frames: engine.tail_frames() + (LONGEST_DELAY_SECONDS * rate) as usize,
            engine,
            buffers: vec![[0.0; MAX_CHUNK_FRAMES]; outputs.count().max(SHARED)],
            variants,
        }
    }

    /// How much longer Spread makes the sound.
    pub fn tail_frames(&self) -> usize {
        self.tail_frames
    }

    pub fn restart(&mut self) {
        self.engine.reset();
    }

    /// Adds the first `frames` of the shared tails to the outputs.
    pub fn process(
        &mut self,
        outputs: &mut [&mut [f32]],
        [left, right]: [&[f32]; SHARED],
        frames: usize,
    ) {
        for start in (0..frames).step_by(MAX_CHUNK_FRAMES) {
            let part = start..frames.min(start + MAX_CHUNK_FRAMES);
            let mut channels =
                borrow_all(self.buffers.iter_mut().map(|buffer| &mut buffer[..part.len()]));
            let [sums, differences, ..] = &mut channels;
            let tails = left[part.clone()].iter().zip(&right[part.clone()]);
            for ((sum, difference), (left, right)) in
                sums.iter_mut().zip(&mut **differences).zip(tails)
            {
                (*sum, *difference) = (left + right, left - right);
            }
            if self.engine.process_unless_silent(&mut channels, self.engine.mode()) {
                for output in self.variants.all.iter().map(|variant| variant.output) {
                    let samples = outputs[output][part.clone()].iter_mut();
                    samples.zip(&*channels[output]).for_each(|(to, sample)| *to += sample);
                }
            }
        }
    }
}
