//! Kernels: the spectra of a response's partitions, and the paths that they lie on.

use std::sync::Arc;

use super::arithmetic::{Aligned, Lanes, Spectra, Transform, audible, transform, with_simd};
use super::planning::channels::ChannelSet;
use super::planning::plan::Plan;

/// Zeros in front of the first partition's taps, so that direct convolution needs no edge case.
pub(crate) const HEAD_PADDING: usize = 64;

/// One way through the matrix: an input, convolved with a filter, is added to an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    /// The input channel.
    pub input: usize,
    /// The output channel.
    pub output: usize,
    /// Which of the kernel's filters lies on it. Paths may share one.
    pub filter: usize,
}

/// Why a [`Kernel`] cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError {
    /// A filter is longer than the plan's history.
    #[error("a filter has {taps} taps, but the plan holds {limit}; plan for more history")]
    TooLong {
        /// The filter's length.
        taps: usize,
        /// The plan's history.
        limit: usize,
    },
    /// A path names a channel or a filter that is not there.
    #[error("{0:?} names a channel or a filter that is not there")]
    NoSuchPath(Path),
    /// A tap is NaN or infinite.
    #[error("a tap is not a finite number")]
    NotFinite,
}

pub(crate) struct KernelStage {
    /// The twiddle tables, which are held here so that all kernels and engines share them.
    pub transform: Arc<Transform>,
    pub filters: Vec<Spectra>,
    /// The paths into each output, leaving out those whose filter is silent in this stage.
    pub paths: Vec<Vec<Path>>,
    /// The outputs that have any such path.
    pub active_outputs: ChannelSet,
}

/// A matrix of filters, ready for an [`Engine`](super::Engine) of the same plan. It never
/// changes, so any number of engines can share it.
pub struct Kernel {
    plan: Plan,
    stages: Vec<KernelStage>,
    heads: Vec<Aligned>,
    len_frames: usize,
}

impl Kernel {
    /// Transforms `filters`, which may differ in length, and lays them on `paths`.
    ///
    /// # Errors
    ///
    /// If a filter is too long for the plan or not finite, or a path leads nowhere.
    pub fn new(
        plan: &Plan,
        filters: &[impl AsRef<[f32]>],
        paths: &[Path],
    ) -> Result<Self, KernelError> {
        let filters: Vec<&[f32]> = filters.iter().map(AsRef::as_ref).collect();
        Self::from_slices(plan, &filters, paths)
    }

    fn from_slices(plan: &Plan, filters: &[&[f32]], paths: &[Path]) -> Result<Self, KernelError> {
        let len_frames = filters.iter().map(|taps| taps.len()).max().unwrap_or(0);
        if len_frames > plan.history_frames() {
            return Err(KernelError::TooLong { taps: len_frames, limit: plan.history_frames() });
        }
        if !filters.iter().all(|taps| taps.iter().fold(true, |all, tap| all & tap.is_finite())) {
            return Err(KernelError::NotFinite);
        }
        let is_invalid = |path: &&Path| {
            let is_unplanned = |index: usize| {
                let channels = plan.channels(index);
                plan.partitions(index, filters[path.filter].len()) > 0
                    && !(channels.sources.contains(path.input)
                        && channels.outputs.contains(path.output))
            };
            path.input >= plan.sources()
                || path.output >= plan.outputs()
                || path.filter >= filters.len()
                || (0..plan.stages().len()).any(is_unplanned)
        };
        if let Some(&path) = paths.iter().find(is_invalid) {
            return Err(KernelError::NoSuchPath(path));
        }

        let stage = |index: usize| {
            let transform = Transform::shared(plan.instruction_set(), plan.stages()[index].size);
            let (offset, size) = (plan.stages()[index].offset, plan.stages()[index].size);
            let sounds = |taps: &&[f32]| {
                taps.iter()
                    .skip(offset)
                    .take(plan.partitions(index, taps.len()) * size)
                    .any(|&tap| tap != 0.0)
            };
            let has_taps: Vec<bool> = filters.iter().map(sounds).collect();
            let spectra = |taps: &&[f32]| {
                let partitions = plan.partitions(index, taps.len());
                let taps = taps.get(offset..).unwrap_or_default();
                with_simd!(plan.instruction_set(), simd => transform_partitions(simd, &transform, taps, partitions))
            };
            let filters = filters.iter().map(spectra).collect();
            let paths_into = |output| {
                paths
                    .iter()
                    .copied()
                    .filter(|path| path.output == output && has_taps[path.filter])
                    .collect()
            };
            let paths: Vec<Vec<Path>> = (0..plan.outputs()).map(paths_into).collect();
            let active_outputs = paths.iter().flatten().map(|path| path.output).collect();
            KernelStage { transform, filters, paths, active_outputs }
        };
        let head = |taps: &&[f32]| {
            let mut head = Aligned::zeros(HEAD_PADDING + plan.stages()[0].size);
            for (to, &tap) in head[HEAD_PADDING..].iter_mut().zip(*taps) {
                *to = audible(tap);
            }
            head
        };
        Ok(Self {
            plan: plan.clone(),
            stages: (0..plan.stages().len()).map(stage).collect(),
            heads: filters.iter().map(head).collect(),
            len_frames,
        })
    }

    /// The plan that it was made for.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The length of its longest filter.
    pub fn len_frames(&self) -> usize {
        self.len_frames
    }

    #[inline(always)]
    pub(crate) fn stage(&self, index: usize) -> &KernelStage {
        &self.stages[index]
    }

    /// A filter's first partition as taps, behind [`HEAD_PADDING`].
    #[inline(always)]
    pub(crate) fn head(&self, filter: usize) -> &[f32] {
        &self.heads[filter]
    }
}

#[inline(always)]
fn transform_partitions<S: Lanes>(
    simd: S,
    transform: &Transform,
    taps: &[f32],
    partitions: usize,
) -> Spectra {
    let (size, all) = (transform.size, 0..transform.tiles);
    let mut spectra = Spectra::zeros(size, partitions);
    let (mut block, zeros) = (Aligned::zeros(size), Aligned::zeros(size));
    let mut work = Aligned::zeros(2 * size);
    let work = work.tiles_mut(simd);
    // The inverse transform is not normalised, so the taps are divided by its size instead.
    let scale = 1.0 / size as f32;
    for (slot, taps) in taps.chunks(size).take(partitions).enumerate() {
        block[taps.len()..].fill(0.0);
        for (to, &tap) in block.iter_mut().zip(taps) {
            *to = audible(tap) * scale;
        }
        transform.first_pass(simd, [&block, &zeros], work, all.clone());
        for span in transform::spans(transform.tiles) {
            transform.pass::<S, true>(simd, span, work, all.clone());
        }
        for index in all.clone() {
            spectra.tiles_mut(simd, index)[slot] = transform.finish(simd, work[index], index);
        }
    }
    spectra
}
