//! Ambisonic sound fields: their spherical harmonics, and what each channel of a convention holds.

use super::speaker::Direction;
use crate::ir::read::Ambisonics;

pub(crate) const MAX_ORDER: usize = 7;

/// For each of FuMa's channels, its letter, its ACN, and the square of the gain that makes it SN3D.
#[rustfmt::skip]
const FUMA: [(u8, usize, f64); 16] = [
    (b'W', 0, 2.0), (b'X', 3, 1.0), (b'Y', 1, 1.0), (b'Z', 2, 1.0),
    (b'R', 6, 1.0), (b'S', 7, 0.75), (b'T', 5, 0.75), (b'U', 8, 0.75), (b'V', 4, 0.75),
    (b'K', 12, 1.0), (b'L', 13, 32.0 / 45.0), (b'M', 11, 32.0 / 45.0), (b'N', 14, 5.0 / 9.0),
    (b'O', 10, 5.0 / 9.0), (b'P', 15, 0.625), (b'Q', 9, 0.625),
];

/// What one channel holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Component {
    /// The number of its spherical harmonic, in Ambisonic Channel Number order.
    pub acn: usize,
    /// What the channel must be multiplied by to be in SN3D.
    pub gain: f64,
}

impl Component {
    pub fn degree(&self) -> usize {
        self.acn.isqrt()
    }

    /// Whether it changes its sign when left and right are exchanged, as a stereo side signal does.
    pub fn is_lateral(&self) -> bool {
        self.acn < self.degree() * (self.degree() + 1)
    }
}

/// The first channels of `count`, as many as make a sound field of this convention.
pub(crate) fn components(convention: Ambisonics, count: usize) -> Vec<Component> {
    if convention == Ambisonics::AmbiX {
        let count = count.isqrt().min(MAX_ORDER + 1).pow(2);
        return (0..count).map(|acn| Component { acn, gain: 1.0 }).collect();
    }
    // The .amb format knows its mixed orders by their number of channels.
    let letters: &[u8] = match count {
        5 => b"WXYUV",
        6 => b"WXYZUV",
        7 => b"WXYUVPQ",
        8 => b"WXYZUVPQ",
        9 => b"WXYZRSTUV",
        11 => b"WXYZRSTUVPQ",
        16 => b"WXYZRSTUVKLMNOPQ",
        _ => &b"WXYZ"[..count.min(4)],
    };
    let own = FUMA.iter().filter(|channel| letters.contains(&channel.0));
    own.map(|&(_, acn, power)| Component { acn, gain: power.sqrt() }).collect()
}

/// The real spherical harmonics of a direction up to `order`, in ACN and SN3D.
pub(crate) fn harmonics([x, y, z]: Direction, order: usize) -> Vec<f64> {
    let (mut all, azimuth) = (vec![0.0; (order + 1).pow(2)], y.atan2(x));
    let mut diagonal = 1.0;
    for m in 0..=order {
        // The recurrence of the Schmidt semi-normalised associated Legendre functions.
        let (mut before, mut legendre) = (0.0, diagonal);
        let root = |degree: usize| ((degree * degree - m * m) as f64).sqrt();
        for degree in m..=order {
            let (sin, cos) = (m as f64 * azimuth).sin_cos();
            all[degree * (degree + 1) - m] = legendre * sin;
            all[degree * (degree + 1) + m] = legendre * cos;
            let next = (2 * degree + 1) as f64 * z * legendre - root(degree) * before;
            (before, legendre) = (legendre, next / root(degree + 1));
        }
        let step = if m == 0 { 1.0 } else { (2 * m + 1) as f64 / (2 * m + 2) as f64 };
        diagonal *= x.hypot(y) * step.sqrt();
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::routing::speaker::direction;

    #[test]
    fn the_harmonics_are_those_of_the_printed_tables() {
        let (a, e) = (0.9f64, 0.4f64);
        let all = harmonics(direction(a.to_degrees(), e.to_degrees()), MAX_ORDER);
        // Furse and Malham's equations, in their order.
        let (s, c) = e.sin_cos();
        let fuma = [
            0.5f64.sqrt(),
            a.cos() * c,
            a.sin() * c,
            s,
            1.5 * s * s - 0.5,
            a.cos() * (2.0 * e).sin(),
            a.sin() * (2.0 * e).sin(),
            (2.0 * a).cos() * c * c,
            (2.0 * a).sin() * c * c,
            s * (5.0 * s * s - 3.0) / 2.0,
            (135.0f64 / 256.0).sqrt() * a.cos() * c * (5.0 * s * s - 1.0),
            (135.0f64 / 256.0).sqrt() * a.sin() * c * (5.0 * s * s - 1.0),
            6.75f64.sqrt() * (2.0 * a).cos() * s * c * c,
            6.75f64.sqrt() * (2.0 * a).sin() * s * c * c,
            (3.0 * a).cos() * c.powi(3),
            (3.0 * a).sin() * c.powi(3),
        ];
        for (component, value) in components(Ambisonics::FuMa, 16).iter().zip(fuma) {
            assert!((value * component.gain - all[component.acn]).abs() < 1e-12, "{component:?}");
        }
        // In SN3D, each degree of a plane wave has the power of W.
        for degree in 0..=MAX_ORDER {
            let power: f64 = all[degree.pow(2)..(degree + 1).pow(2)].iter().map(|y| y * y).sum();
            assert!((power - 1.0).abs() < 1e-12, "degree {degree}");
        }
    }
}
