//! Kernels: the spectra of a response's partitions, and the paths that they lie on.

use std::ops::Range;
use std::sync::Arc;

use super::arithmetic::{
    Aligned, Lanes, Product, Spectra, Transform, audible, transform, with_simd,
};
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

/// What one output gets from one stage.
pub(crate) struct KernelOutput {
    pub output: usize,
    /// Its place among the stage's outputs.
    pub place: usize,
    /// The paths into it, leaving out those whose filter is silent in this stage.
    pub paths: Vec<Path>,
    /// The same paths.
    pub products: Vec<Product>,
}

pub(crate) struct KernelStage {
    /// The twiddle tables, which are held here so that all kernels and engines share them.
    pub transform: Arc<Transform>,
    /// The partitions of all filters that sound in this stage, in the order in which they are first used.
    pub spectra: Spectra,
    /// The outputs that get anything, as a list and as a set.
    pub outputs: Vec<KernelOutput>,
    pub active_outputs: ChannelSet,
}

impl KernelStage {
    fn new(plan: &Plan, index: usize, filters: &[&[f32]], paths: &[Path]) -> Self {
        let (stage, channels) = (plan.stages()[index], plan.layout(index));
        let sounding = |taps: &&[f32]| -> Range<usize> {
            let end =
                taps.len().min(stage.offset + plan.partitions(index, taps.len()) * stage.size);
            let own = taps.get(stage.offset..end).unwrap_or_default();
            stage.offset
                ..stage.offset + own.iter().rposition(|&tap| tap != 0.0).map_or(0, |last| last + 1)
        };
        let parts = Vec::from_iter(filters.iter().map(sounding));
        let (mut places, mut count) = (vec![None::<Range<usize>>; filters.len()], 0);
        let (lines, mut outputs) = (Vec::from_iter(channels.sources.iter()), Vec::new());
        let mut is_read = vec![false; lines.len()];
        for (place, output) in channels.outputs.iter().enumerate() {
            let is_own = |path: &&Path| path.output == output && !parts[path.filter].is_empty();
            let paths = Vec::from_iter(paths.iter().filter(is_own).copied());
            let product = |path: &Path| {
                let partitions = places[path.filter].get_or_insert_with(|| {
                    let first = count;
                    count += parts[path.filter].len().div_ceil(stage.size);
                    first..count
                });
                let line = lines.partition_point(|&source| source < path.input);
                let is_first_of_line = !std::mem::replace(&mut is_read[line], true);
                Product { line, is_first_of_line, partitions: partitions.clone() }
            };
            let products = Vec::from_iter(paths.iter().map(product));
            outputs.extend((!paths.is_empty()).then_some(KernelOutput {
                output,
                place,
                paths,
                products,
            }));
        }

        let transform = Transform::shared(plan.instruction_set(), stage.transform_size());
        let mut spectra = Spectra::zeros(transform.size, count);
        for ((taps, part), place) in filters.iter().zip(parts).zip(places) {
            let Some(place) = place else { continue };
            let partitions = place.zip(taps[part].chunks(stage.size));
            with_simd!(plan.instruction_set(), simd => transform_partitions(simd, &transform, partitions, &mut spectra));
        }
        Self {
            transform,
            spectra,
            active_outputs: outputs.iter().map(|own| own.output).collect(),
            outputs,
        }
    }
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
                let channels = plan.layout(index);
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

        let stage = |index| KernelStage::new(plan, index, filters, paths);
        let head = |taps: &&[f32]| {
            let mut head = Aligned::zeros(HEAD_PADDING + plan.stages()[0].transform_size());
            for (to, &tap) in head[HEAD_PADDING..][..plan.stages()[0].size].iter_mut().zip(*taps) {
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

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn stage(&self, index: usize) -> &KernelStage {
        &self.stages[index]
    }

    /// A filter's first partition as taps, behind [`HEAD_PADDING`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn head(&self, filter: usize) -> &[f32] {
        &self.heads[filter]
    }
}

/// Transforms each partition into its slot.
#[cfg_attr(not(unoptimised), inline(always))]
fn transform_partitions<'a, S: Lanes>(
    simd: S,
    transform: &Transform,
    partitions: impl Iterator<Item = (usize, &'a [f32])>,
    spectra: &mut Spectra,
) {
    let (size, all) = (transform.size, 0..transform.tiles);
    let (mut block, zeros) = (Aligned::zeros(size), Aligned::zeros(size));
    let mut work = Aligned::zeros(2 * size);
    let work = work.tiles_mut(simd);
    // The inverse transform is not normalised, so the taps are divided by its size instead.
    let scale = 1.0 / size as f32;
    for (slot, taps) in partitions {
        block[taps.len()..].fill(0.0);
        for (to, &tap) in block.iter_mut().zip(taps) {
            *to = audible(tap) * scale;
        }
        transform.first_pass(simd, [&block, &zeros], work, all.clone());
        for span in transform::spans(transform.tiles) {
            transform.pass::<S, true>(simd, span, work, all.clone());
        }
        for level in 0..transform::tile_levels::<S>() {
            transform.level_pass::<S, true>(simd, level, work, all.clone());
        }
        for index in all.clone() {
            spectra.tiles_mut(simd, index)[slot] = work[index];
        }
    }
}
