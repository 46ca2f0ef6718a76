//! The engine's Fourier transform: a negacyclic FFT of real input, also known as right-angle
//! convolution, in split-complex form and with no bit reversal. It is cut into radix-4 passes.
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
use super::memory::Aligned;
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
#[cfg_attr(not(unoptimised), inline(always))]
fn radix(tiles: usize) -> usize {
    match tiles.trailing_zeros() {
        0 => 1,
        levels if levels % 2 == 1 => 2,
        _ => 4,
    }
}

/// The size in tiles of the nodes that each pass after the first splits, largest first.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn spans(tiles: usize) -> impl DoubleEndedIterator<Item = usize> {
    (1..tiles.trailing_zeros().div_ceil(2)).rev().map(|level| 1 << (2 * level))
}

/// In how many steps a tile, whose passes are done, is taken down to bins. Each has a loop of its own: in one,
/// the chain of operations would be too long for the processor to start on the next tile meanwhile.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) const fn tile_levels<S: Lanes>() -> usize {
    1 + tile::rounds::<S>()
}

/// The same `range` of each quarter of a slice, all of a length that the compiler can see.
macro_rules! quarters {
    ($slice:expr, $range:expr, $split:ident, $($borrow:tt)+) => {{
        let (quarter, start, len) = ($slice.len() / 4, $range.start, $range.len());
        let (a, rest) = $slice.$split(quarter);
        let (b, rest) = rest.$split(quarter);
        let (c, d) = rest.$split(quarter);
        [$($borrow)+ a[start..][..len], $($borrow)+ b[start..][..len], $($borrow)+ c[start..][..len], $($borrow)+ d[start..][..len]]
    }};
    (mut $slice:expr, $range:expr) => {
        quarters!($slice, $range, split_at_mut, &mut)
    };
    ($slice:expr, $range:expr) => {
        quarters!($slice, $range, split_at, &)
    };
}

impl Transform {
    /// The tables for `size` bins, shared with everything else in the process that uses them.
    pub fn shared(set: InstructionSet, size: usize) -> Arc<Self> {
        static IN_USE: WeakCache<(InstructionSet, usize), Transform> = WeakCache::new();
        let make = || Arc::new(with_simd!(set, simd => Self::new(simd, size)));
        IN_USE.get(&(set, size)).unwrap_or_else(|| IN_USE.add((set, size), make()))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn new<S: Lanes>(simd: S, size: usize) -> Self {
        let tiles = size / (4 * S::LANES);
        let floats = tile::twiddle_count::<S>() * Complex::<S>::FLOATS;
        let mut lanes = Aligned::zeros(tiles * floats);
        for (index, table) in lanes.chunks_exact_mut(floats).enumerate() {
            tile::write_twiddles(simd, tiles + index, &node_twiddles, table);
        }
        let nodes = (0..2 * tiles).map(|node| node_twiddles(node.max(1))).collect();
        Self { size, tiles, nodes, lanes }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn twiddles<S: Lanes>(&self, simd: S, node: usize) -> Twiddles<S> {
        let [u, u2, u3] = self.nodes[node];
        [Complex::splat(simd, u), Complex::splat(simd, u2), Complex::splat(simd, u3)]
    }

    /// The butterfly of the first pass on vector `at` of each quarter of two successive blocks.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn first<S: Lanes>(
        simd: S,
        [earlier, later]: &[[&[f32]; 4]; 2],
        at: usize,
        radix: usize,
        twiddles: Twiddles<S>,
    ) -> Tile<S> {
        let mut tile = [twiddles[0]; 4];
        for quarter in 0..4 {
            let lanes = at * S::LANES..(at + 1) * S::LANES;
            tile[quarter] =
                Complex::from_parts(simd, &earlier[quarter][lanes.clone()], &later[quarter][lanes]);
        }
        let [a, b, c, d] = tile;
        match radix {
            4 => tile::split4(tile, twiddles),
            2 => {
                let ([a, c], [b, d]) =
                    (tile::split2([a, c], twiddles[1]), tile::split2([b, d], twiddles[1]));
                [a, b, c, d]
            }
            _ => tile,
        }
    }

    /// Part of the first pass, from two successive blocks of samples into `work`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn first_pass<S: Lanes>(
        &self,
        simd: S,
        [earlier, later]: [&[f32]; 2],
        work: &mut [Tile<S>],
        part: Range<usize>,
    ) {
        let (twiddles, radix, size) =
            (self.twiddles(simd, 1), radix(work.len()), work.len() * 4 * S::LANES);
        let frames = part.start * S::LANES..part.end * S::LANES;
        let blocks = [quarters!(earlier[..size], frames), quarters!(later[..size], frames)];
        let work = work.as_flattened_mut();
        let [a, b, c, d] = quarters!(mut work, part);
        for at in 0..part.len() {
            [a[at], b[at], c[at], d[at]] = Self::first(simd, &blocks, at, radix, twiddles);
        }
    }

    /// Part of the inverse's last pass, from `work` into a block of output times the size.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn last_pass<S: Lanes>(
        &self,
        simd: S,
        work: &[Tile<S>],
        out: &mut [f32],
        part: Range<usize>,
    ) {
        let (twiddles, radix, size) =
            (self.twiddles(simd, 1), radix(work.len()), work.len() * 4 * S::LANES);
        let (work, frames) = (work.as_flattened(), part.start * S::LANES..part.end * S::LANES);
        let (from, to) = (quarters!(work, part), quarters!(mut out[..size], frames));
        for at in 0..part.len() {
            let tile @ [a, b, c, d] = [from[0][at], from[1][at], from[2][at], from[3][at]];
            let joined = match radix {
                4 => tile::join4(tile, twiddles),
                2 => {
                    let ([a, c], [b, d]) =
                        (tile::join2([a, c], twiddles[1]), tile::join2([b, d], twiddles[1]));
                    [a, b, c, d]
                }
                _ => tile,
            };
            for quarter in 0..4 {
                joined[quarter]
                    .im
                    .store_slice(&mut to[quarter][at * S::LANES..(at + 1) * S::LANES]);
            }
        }
    }

    /// Part of the pass that splits nodes of `span` tiles, or of the one that joins them.
    /// `part` is either inside one node or made of complete nodes.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn pass<S: Lanes, const FORWARD: bool>(
        &self,
        simd: S,
        span: usize,
        work: &mut [Tile<S>],
        part: Range<usize>,
    ) {
        debug_assert!(
            part.end <= work.len() && (part.len() < span || part.len().is_multiple_of(span))
        );
        // Nodes of four tiles are the most numerous, and with that size known they need no inner loop.
        match span {
            4 => self.pass_over::<S, FORWARD>(simd, 4, work, part.start / 4..part.end / 4, 0..4),
            _ => {
                let shift = span.trailing_zeros();
                let inside = part.start & (span - 1)..((part.end - 1) & (span - 1)) + 1;
                self.pass_over::<S, FORWARD>(
                    simd,
                    span,
                    work,
                    part.start >> shift..(part.end + span - 1) >> shift,
                    inside,
                );
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn pass_over<S: Lanes, const FORWARD: bool>(
        &self,
        simd: S,
        span: usize,
        work: &mut [Tile<S>],
        nodes: Range<usize>,
        inside: Range<usize>,
    ) {
        let first_node = work.len() >> span.trailing_zeros();
        for index in nodes {
            let twiddles = self.twiddles(simd, first_node + index);
            let node = work[index * span..][..span].as_flattened_mut();
            let [a, b, c, d] = quarters!(mut node, inside);
            for at in 0..inside.len() {
                let tile = [a[at], b[at], c[at], d[at]];
                [a[at], b[at], c[at], d[at]] = if FORWARD {
                    tile::split4(tile, twiddles)
                } else {
                    tile::join4(tile, twiddles)
                };
            }
        }
    }

    /// One of the [`tile_levels`] of tile `index`, or its inverse.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn level<S: Lanes, const FORWARD: bool>(
        &self,
        simd: S,
        level: usize,
        tile: Tile<S>,
        index: usize,
    ) -> Tile<S> {
        let table = self.lane_twiddles(simd, index);
        match (level.checked_sub(1), FORWARD) {
            (None, true) => tile::split_halves(
                simd,
                tile::split4(tile, self.twiddles(simd, self.tiles + index)),
                table,
            ),
            (None, false) => tile::join4(
                tile::join_halves(simd, tile, table),
                self.twiddles(simd, self.tiles + index),
            ),
            (Some(round), true) => tile::split_quarters(simd, round, tile, table),
            (Some(round), false) => tile::join_quarters(simd, round, tile, table),
        }
    }

    /// [`Self::level`] for `part` of the tiles.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn level_pass<S: Lanes, const FORWARD: bool>(
        &self,
        simd: S,
        level: usize,
        work: &mut [Tile<S>],
        part: Range<usize>,
    ) {
        for (tile, index) in work[part.clone()].iter_mut().zip(part) {
            *tile = self.level::<S, FORWARD>(simd, level, *tile, index);
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn lane_twiddles<S: Lanes>(&self, simd: S, index: usize) -> &[Complex<S>] {
        &self.lanes.vectors(simd)[index * tile::twiddle_count::<S>()..]
            [..tile::twiddle_count::<S>()]
    }
}
