//! From a sound field to loudspeakers, by All-Round Ambisonic Decoding (AllRAD; Zotter and Frank, 2012)
//! with max-rE weights.
//!
//! The field is sampled in many even directions, and each of them is panned to the real speakers by
//! vector-base amplitude panning (VBAP). Two changes suit it to the low orders of recorded rooms on
//! uneven layouts. The panning gains are raised to a power, which points each speaker's beam at the
//! speaker and not at the gap beside it. And each speaker gets a share of a diffuse field's
//! power that grows with the part of the sphere that it covers.

use super::field::harmonics;
use super::speaker::{Direction, Speaker, cross, dot};

/// How many directions are sampled on each side.
const DIRECTIONS: usize = 600;
/// An imaginary speaker closes the hull on each of these axes that has no real one near it.
const AXES: [Direction; 6] = [
    [0.0, 0.0, -1.0],
    [0.0, 0.0, 1.0],
    [-1.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, -1.0, 0.0],
];

/// Three speakers on the convex hull, each with the vector that gives its gain for a direction.
type Triangle = [(usize, Direction); 3];

/// Every triangle on the hull. Four speakers in one plane give all four of theirs, which keeps the
/// panning symmetric.
fn triangles(points: &[Direction]) -> Vec<Triangle> {
    let mut all = Vec::new();
    for (c, &third) in points.iter().enumerate() {
        for (b, &second) in points[..c].iter().enumerate() {
            for (a, &first) in points[..b].iter().enumerate() {
                let volume = dot(first, cross(second, third));
                let rows = [
                    (a, cross(second, third)),
                    (b, cross(third, first)),
                    (c, cross(first, second)),
                ]
                .map(|(point, row)| (point, row.map(|part| part / volume)));
                let is_within = |&point: &Direction| {
                    rows.iter().map(|row| dot(row.1, point)).sum::<f64>() < 1.0 + 1e-6
                };
                if volume.abs() > 1e-6 && points.iter().all(is_within) {
                    all.push(rows);
                }
            }
        }
    }
    all
}

/// The gain of each of `count` speakers for a direction, at unit power.
fn pan(triangles: &[Triangle], count: usize, direction: Direction) -> Vec<f64> {
    let mut gains = vec![0.0; count];
    for triangle in triangles {
        let own = triangle.map(|(speaker, row)| (speaker, dot(row, direction)));
        if own.iter().all(|&(_, gain)| gain >= 0.0) {
            own.iter().for_each(|&(speaker, gain)| gains[speaker] += gain);
        }
    }
    let norm = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt().max(1e-12);
    gains.iter().map(|gain| gain / norm).collect()
}

/// A Fibonacci lattice on the sphere, and its mirror image.
fn even_directions() -> impl Iterator<Item = Direction> {
    (0..DIRECTIONS).flat_map(|index| {
        let z = (2 * index + 1) as f64 / DIRECTIONS as f64 - 1.0;
        let (sin, cos) = (index as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
        let radius = (1.0 - z * z).sqrt();
        [1.0, -1.0].map(|side| [radius * cos, side * radius * sin, z])
    })
}

/// For each speaker, its gain for each harmonic up to `order`. A diffuse field comes out with the
/// power of its W, summed over the speakers. The LFE gets nothing.
pub(super) fn decoder(speakers: &[Speaker], order: usize) -> Vec<Vec<f64>> {
    let mut points: Vec<Direction> =
        speakers.iter().filter(|speaker| !speaker.is_lfe()).map(Speaker::direction).collect();
    let real = points.len();
    let is_open = |axis: &&Direction| points.iter().all(|&point| dot(point, **axis) < 0.3);
    points.extend(Vec::from_iter(AXES.iter().filter(is_open)));
    let triangles = triangles(&points);

    let sharpness = 1.0 + 6.0 / order.max(1).pow(2) as f64;
    let (mut beams, mut shares) = (vec![vec![0.0; (order + 1).pow(2)]; real], vec![0.0; real]);
    for direction in even_directions() {
        let (gains, harmonics) =
            (pan(&triangles, points.len(), direction), harmonics(direction, order));
        for ((beam, share), gain) in beams.iter_mut().zip(&mut shares).zip(gains) {
            let weight = gain.powf(sharpness);
            beam.iter_mut().zip(&harmonics).for_each(|(to, harmonic)| *to += weight * harmonic);
            *share += gain * gain;
        }
    }

    // A speaker beside a wide gap would otherwise be the loudest even for sounds that are nearer to others.
    shares.iter_mut().for_each(|share| *share = share.powf(0.6));
    // The max-rE weight of a degree is its Legendre polynomial at this angle's cosine.
    let (sin, cos) = (137.9 / (order as f64 + 1.51)).to_radians().sin_cos();
    let (legendre, total) = (harmonics([sin, 0.0, cos], order), shares.iter().sum::<f64>());
    let mut rows = beams.into_iter().zip(shares).map(|(mut beam, share)| {
        let mut power = 0.0;
        for (acn, gain) in beam.iter_mut().enumerate() {
            let degree = acn.isqrt();
            *gain *= legendre[degree * (degree + 1)] * (2 * degree + 1) as f64;
            power += *gain * *gain / (2 * degree + 1) as f64;
        }
        let scale = if power > 0.0 { (share / total / power).sqrt() } else { 0.0 };
        beam.iter().map(|gain| gain * scale).collect()
    });
    let silence = || vec![0.0; (order + 1).pow(2)];
    let row = |speaker: &Speaker| (!speaker.is_lfe()).then(|| rows.next()).flatten();
    speakers.iter().map(row).map(|row| row.unwrap_or_else(silence)).collect()
}
