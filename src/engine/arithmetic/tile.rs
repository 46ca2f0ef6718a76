//! What happens in registers: butterflies, and the last levels of a transform.
//!
//! A *tile* is four complex vectors of neighbouring bins.

use fearless_simd::SimdBase;

use super::complex::Complex;
use super::lanes::Lanes;

pub(crate) type Tile<S> = [Complex<S>; 4];

/// A node's twiddle factors: u, u² and u³, where its polynomial is xⁿ − u⁴.
pub(crate) type Twiddles<S> = [Complex<S>; 3];

/// How many vectors of twiddles the levels inside one tile's vectors take.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) const fn twiddle_count<S: Lanes>() -> usize {
    let levels = S::LANES.ilog2() as usize;
    levels % 2 * 2 + levels / 2 * 3
}

/// Reduces a polynomial's two halves modulo its node's two children.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn split2<S: Lanes>([a, b]: [Complex<S>; 2], w: Complex<S>) -> [Complex<S>; 2] {
    let sum = a.plus_product(b, w);
    [sum, a.twice_minus(sum)]
}

/// Undoes [`split2`], times 2.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn join2<S: Lanes>([a, b]: [Complex<S>; 2], w: Complex<S>) -> [Complex<S>; 2] {
    [a + b, (a - b).times_conjugate(w)]
}

/// Reduces a polynomial's four quarters modulo its node's four grandchildren.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn split4<S: Lanes>([a, b, c, d]: Tile<S>, [u, u2, u3]: Twiddles<S>) -> Tile<S> {
    // Fusing the second product too would save two operations, but it would wait for the first.
    let ([even, even_rest], b, d) = (split2([a, c], u2), b.times(u), d.times(u3));
    let (odd, odd_rest) = (b + d, b - d);
    let (third, fourth) = even_rest.plus_minus_i(odd_rest);
    [even + odd, even - odd, third, fourth]
}

/// Undoes [`split4`], times 4.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn join4<S: Lanes>([a, b, c, d]: Tile<S>, [u, u2, u3]: Twiddles<S>) -> Tile<S> {
    let (front, back) = (a + b, c + d);
    let (fourth, second) = (a - b).plus_minus_i(c - d);
    [
        front + back,
        second.times_conjugate(u),
        (front - back).times_conjugate(u2),
        fourth.times_conjugate(u3),
    ]
}

/// Applies one of the [`Lanes`] shuffles to the real and to the imaginary parts.
macro_rules! shuffle {
    ($simd:ident.$how:ident[$($v:ident),+] $(, $round:ident)?) => {{
        let re = $simd.$how([$($v.re),+] $(, $round)?);
        let im = $simd.$how([$($v.im),+] $(, $round)?);
        let mut shuffled = [$($v),+];
        for (index, v) in shuffled.iter_mut().enumerate() {
            *v = Complex { re: re[index], im: im[index] };
        }
        shuffled
    }};
}

/// How many radix-4 rounds it takes to split a vector into single bins, after a halving if one is needed.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) const fn rounds<S: Lanes>() -> usize {
    S::LANES.ilog2() as usize / 2
}

/// The radix-2 level inside the vectors, if they have an odd number of levels.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn split_halves<S: Lanes>(simd: S, tile: Tile<S>, table: &[Complex<S>]) -> Tile<S> {
    if S::LANES.ilog2() % 2 == 0 {
        return tile;
    }
    let [a, b, c, d] = tile;
    let [a, b] = split2(shuffle!(simd.halve[a, b]), table[0]);
    let [c, d] = split2(shuffle!(simd.halve[c, d]), table[1]);
    [a, b, c, d]
}

/// Undoes [`split_halves`], times 2.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn join_halves<S: Lanes>(simd: S, tile: Tile<S>, table: &[Complex<S>]) -> Tile<S> {
    if S::LANES.ilog2() % 2 == 0 {
        return tile;
    }
    let [a, b, c, d] = tile;
    let ([a, b], [c, d]) = (join2([a, b], table[0]), join2([c, d], table[1]));
    let ([a, b], [c, d]) = (shuffle!(simd.unhalve[a, b]), shuffle!(simd.unhalve[c, d]));
    [a, b, c, d]
}

#[cfg_attr(not(unoptimised), inline(always))]
fn load_twiddles<S: Lanes>(table: &[Complex<S>], round: usize) -> Twiddles<S> {
    let at = S::LANES.ilog2() as usize % 2 * 2 + 3 * round;
    [table[at], table[at + 1], table[at + 2]]
}

/// One of the [`rounds`].
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn split_quarters<S: Lanes>(
    simd: S,
    round: usize,
    [a, b, c, d]: Tile<S>,
    table: &[Complex<S>],
) -> Tile<S> {
    split4(shuffle!(simd.quarter[a, b, c, d], round), load_twiddles(table, round))
}

/// Undoes [`split_quarters`], times 4.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn join_quarters<S: Lanes>(
    simd: S,
    round: usize,
    tile: Tile<S>,
    table: &[Complex<S>],
) -> Tile<S> {
    let [a, b, c, d] = join4(tile, load_twiddles(table, round));
    shuffle!(simd.unquarter[a, b, c, d], round)
}

/// Writes the table for the levels inside the vectors of the tile of `node`, by sending the numbers of
/// the nodes through the same shuffles as the data. `twiddles` gives a node's three factors.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn write_twiddles<S: Lanes>(
    simd: S,
    node: usize,
    twiddles: &dyn Fn(usize) -> [[f32; 2]; 3],
    table: &mut [f32],
) {
    let mut vectors = table.chunks_exact_mut(Complex::<S>::FLOATS);
    let mut write = |nodes: S::f32s, powers: &[usize]| {
        let factors: Vec<_> = nodes.as_slice().iter().map(|&n| twiddles(n as usize)).collect();
        for (&power, vector) in powers.iter().zip(&mut vectors) {
            for (lane, factors) in factors.iter().enumerate() {
                [vector[lane], vector[S::LANES + lane]] = factors[power - 1];
            }
        }
    };
    let grandchildren = |nodes: S::f32s| [0.0, 1.0, 2.0, 3.0].map(|k| nodes * 4.0 + k);
    let mut nodes = grandchildren(S::f32s::splat(simd, node as f32));
    let levels = S::LANES.ilog2() as usize;
    if levels % 2 == 1 {
        let [a, b, c, d] = nodes;
        let (ab, cd) = (simd.halve([a, b])[0], simd.halve([c, d])[0]);
        write(ab, &[2]);
        write(cd, &[2]);
        nodes = [ab * 2.0, ab * 2.0 + 1.0, cd * 2.0, cd * 2.0 + 1.0];
    }
    for round in 0..rounds::<S>() {
        let parents = simd.quarter(nodes, round)[0];
        write(parents, &[1, 2, 3]);
        nodes = grandchildren(parents);
    }
}
