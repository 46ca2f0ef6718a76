//! The engine's Fourier transform: real input, split form, no reordering, cut into passes.
//!
//! Overlap-save throws away the samples that wrap around, so it does not care whether they wrap
//! with a plus or a minus. That allows working modulo x²ᴺ + 1, where a real polynomial
//! `earlier + xᴺ·later` is the same thing as the complex one `earlier + i·later` modulo xᴺ − i.
//! Two blocks of N real samples are thus the real and imaginary parts of one N-point transform
//! as they stand, and the imaginary part of the inverse is the block of output. No pass
//! separates real spectra, and no bin is special.
//!
//! The transform walks a binary tree: node 1 is xᴺ − i, and the children 2k and 2k + 1 of node
//! k = xⁿ − w² are xⁿᐟ² − w and xⁿᐟ² + w. The leaves are the bins, in an order that depends on
//! the instruction set and that products do not care about.
//!
//! All work is measured in tiles, and any range of a pass can run on its own.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::SimdBase;

use super::complex::Complex;
use super::instructions::{InstructionSet, with_simd};
use super::lanes::Lanes;
use super::memory::{Aligned, prefetch};
use super::tile::{self, Tile, Twiddles};
use crate::engine::weak_cache::WeakCache;

/// The tables for transforms of one size.
pub(crate) struct Transform {
    /// The number of bins, and of frames in a block.
    pub size: usize,
    pub tiles: usize,
    /// The twiddles of every node of one tile or more.
    nodes: Vec<[[f32; 2]; 3]>,
    /// For each tile, the twiddles of the nodes inside its vectors.
    lanes: Aligned,
}

/// u, u² and u³ for the node xⁿ − u⁴.
fn node_twiddles(node: usize) -> [[f32; 2]; 3] {
    let depth = node.ilog2();
    let turns = (node - (1 << depth)).reverse_bits().unbounded_shr(usize::BITS - depth);
    let angle = (FRAC_PI_2 + TAU * turns as f64) / (4u64 << depth) as f64;
    let (s, c) = angle.sin_cos();
    let (c2, s2) = (c * c - s * s, 2.0 * s * c);
    [[c, s], [c2, s2], [c2 * c - s2 * s, s2 * c + c2 * s]].map(|w| w.map(|part| part as f32))
}

/// Into how many parts the first pass splits the root: 1, 2 or 4, so that fours do the rest.
#[inline(always)]
fn radix(tiles: usize) -> usize {
    match tiles.trailing_zeros() {
        0 => 1,
        levels if levels % 2 == 1 => 2,
        _ => 4,
    }
}

/// The size in tiles of the nodes that each pass after the first splits, largest first.
#[inline(always)]
pub(crate) fn spans(tiles: usize) -> impl DoubleEndedIterator<Item = usize> {
    (1..tiles.trailing_zeros().div_ceil(2)).rev().map(|level| 1 << (2 * level))
}

/// Cuts a slice into four equal parts, and keeps `$range` of each in chunks of `$chunk` floats.
macro_rules! quarters {
    ($slice:expr, $range:expr, $chunk:expr, $split:ident, $chunks:ident) => {{
        let len = $slice.len() / 4;
        let (a, rest) = $slice.$split(len);
        let (b, rest) = rest.$split(len);
        let (c, d) = rest.$split(len);
        let kept = $range.start * $chunk..$range.end * $chunk;
        (a[kept.clone()].$chunks($chunk))
            .zip(b[kept.clone()].$chunks($chunk))
            .zip(c[kept.clone()].$chunks($chunk))
            .zip(d[kept].$chunks($chunk))
            .map(
                #[inline(always)]
                |(((a, b), c), d)| [a, b, c, d],
            )
    }};
    (mut $slice:expr, $range:expr, $chunk:expr) => {
        quarters!($slice, $range, $chunk, split_at_mut, chunks_exact_mut)
    };
    ($slice:expr, $range:expr, $chunk:expr) => {
        quarters!($slice, $range, $chunk, split_at, chunks_exact)
    };
}

impl Transform {
    /// The tables for `size` bins, shared with everything else in the process that uses them.
    pub fn shared(set: InstructionSet, size: usize) -> Arc<Self> {
        static IN_USE: WeakCache<(InstructionSet, usize), Transform> = WeakCache::new();
        let make = || Arc::new(with_simd!(set, simd => Self::new(simd, size)));
        IN_USE.get(&(set, size)).unwrap_or_else(|| IN_USE.add((set, size), make()))
    }

    #[inline(always)]
    fn new<S: Lanes>(simd: S, size: usize) -> Self {
        let tiles = size / (4 * S::LANES);
        let mut lanes = Aligned::zeros(tiles * tile::twiddle_floats::<S>());
        for (index, table) in lanes.chunks_exact_mut(tile::twiddle_floats::<S>()).enumerate() {
            tile::write_twiddles(simd, tiles + index, &node_twiddles, table);
        }
        let nodes = (0..2 * tiles).map(|node| node_twiddles(node.max(1))).collect();
        Self { size, tiles, nodes, lanes }
    }

    #[inline(always)]
    fn twiddles<S: Lanes>(&self, simd: S, node: usize) -> Twiddles<S> {
        let [u, u2, u3] = self.nodes[node];
        [Complex::splat(simd, u), Complex::splat(simd, u2), Complex::splat(simd, u3)]
    }

    /// Part of the first pass, from two successive blocks of samples into `work`.
    #[inline(always)]
    pub fn first_pass<S: Lanes>(
        &self,
        simd: S,
        [earlier, later]: [&[f32]; 2],
        work: &mut [f32],
        part: Range<usize>,
    ) {
        let (twiddles, radix) = (self.twiddles(simd, 1), radix(work.len() / tile::floats::<S>()));
        let samples = quarters!(earlier, part, S::LANES).zip(quarters!(later, part, S::LANES));
        for ((re, im), to) in samples.zip(quarters!(mut work, part, Complex::<S>::FLOATS)) {
            let [a, b, c, d] = [
                Complex::from_parts(simd, re[0], im[0]),
                Complex::from_parts(simd, re[1], im[1]),
                Complex::from_parts(simd, re[2], im[2]),
                Complex::from_parts(simd, re[3], im[3]),
            ];
            let split = match radix {
                4 => tile::split4([a, b, c, d], twiddles),
                2 => {
                    let [a, c] = tile::split2([a, c], twiddles[1]);
                    let [b, d] = tile::split2([b, d], twiddles[1]);
                    [a, b, c, d]
                }
                _ => [a, b, c, d],
            };
            scatter(split, to);
        }
    }

    /// Part of the inverse's last pass, from `work` into a block of output times the size.
    #[inline(always)]
    pub fn last_pass<S: Lanes>(&self, simd: S, work: &[f32], out: &mut [f32], part: Range<usize>) {
        let (twiddles, radix) = (self.twiddles(simd, 1), radix(work.len() / tile::floats::<S>()));
        let spectra = quarters!(work, part, Complex::<S>::FLOATS);
        for (from, to) in spectra.zip(quarters!(mut out, part, S::LANES)) {
            let [a, b, c, d] = gather(simd, from);
            let joined = match radix {
                4 => tile::join4([a, b, c, d], twiddles),
                2 => {
                    let [a, c] = tile::join2([a, c], twiddles[1]);
                    let [b, d] = tile::join2([b, d], twiddles[1]);
                    [a, b, c, d]
                }
                _ => [a, b, c, d],
            };
            for (vector, to) in joined.iter().zip(to) {
                vector.im.store_slice(to);
            }
        }
    }

    /// Part of the pass that splits nodes of `span` tiles, or of the one that joins them.
    /// `part` is either inside one node or made of whole ones.
    #[inline(always)]
    pub fn pass<S: Lanes, const FORWARD: bool>(
        &self,
        simd: S,
        span: usize,
        work: &mut [f32],
        part: Range<usize>,
    ) {
        let (shift, node_floats) = (span.trailing_zeros(), span * tile::floats::<S>());
        let inside = part.start & (span - 1)..((part.end - 1) & (span - 1)) + 1;
        for index in part.start >> shift..(part.end + span - 1) >> shift {
            let twiddles = self.twiddles(simd, (self.tiles >> shift) + index);
            let node = &mut work[index * node_floats..][..node_floats];
            for at in quarters!(mut node, inside, Complex::<S>::FLOATS) {
                let tile = gather(simd, [at[0], at[1], at[2], at[3]]);
                let butterfly = if FORWARD {
                    tile::split4(tile, twiddles)
                } else {
                    tile::join4(tile, twiddles)
                };
                scatter(butterfly, at);
            }
        }
    }

    /// Takes `part` of `work`, whose passes are done, down to bins.
    #[inline(always)]
    pub fn finish<S: Lanes>(
        &self,
        simd: S,
        work: &[f32],
        spectrum: &mut [f32],
        part: Range<usize>,
    ) {
        let floats = tile::floats::<S>();
        for index in part {
            let tile = tile::load(simd, &work[index * floats..][..floats]);
            let tile = tile::split4(tile, self.twiddles(simd, self.tiles + index));
            let bins = tile::split_lanes(simd, tile, self.lane_twiddles::<S>(index));
            prefetch(spectrum, (index + 4) * floats, floats);
            tile::store(bins, &mut spectrum[index * floats..][..floats]);
        }
    }

    /// Starts the inverse on the bins of tile `index`, and leaves them in `work` for the passes.
    #[inline(always)]
    pub fn start_inverse<S: Lanes>(&self, simd: S, bins: Tile<S>, index: usize, work: &mut [f32]) {
        let floats = tile::floats::<S>();
        let tile = tile::join_lanes(simd, bins, self.lane_twiddles::<S>(index));
        let tile = tile::join4(tile, self.twiddles(simd, self.tiles + index));
        tile::store(tile, &mut work[index * floats..][..floats]);
    }

    #[inline(always)]
    fn lane_twiddles<S: Lanes>(&self, index: usize) -> &[f32] {
        &self.lanes[index * tile::twiddle_floats::<S>()..][..tile::twiddle_floats::<S>()]
    }
}

#[inline(always)]
fn gather<S: Lanes>(simd: S, [a, b, c, d]: [&[f32]; 4]) -> Tile<S> {
    [
        Complex::load(simd, a, 0),
        Complex::load(simd, b, 0),
        Complex::load(simd, c, 0),
        Complex::load(simd, d, 0),
    ]
}

#[inline(always)]
fn scatter<S: Lanes>(tile: Tile<S>, [a, b, c, d]: [&mut [f32]; 4]) {
    tile[0].store(a, 0);
    tile[1].store(b, 0);
    tile[2].store(c, 0);
    tile[3].store(d, 0);
}
