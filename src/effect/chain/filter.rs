//! The cuts, shelves and bell: trapezoidal state-variable filters, which are stable while they move.

use std::f64::consts::{PI, SQRT_2};

use realfft::num_complex::{Complex32, Complex64};

use super::smooth::Smooth;
use crate::effect::{Param, Settings};

/// The mix of the input and the band-pass and low-pass outputs that changes nothing.
const NEUTRAL: [f64; 3] = [1.0, 0.0, 0.0];
/// A filter's ringing counts as over once it is 120 dB down.
const RING_NEPERS: f64 = 13.8;

/// One filter's coefficients.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Design {
    /// The corner frequency, pre-warped for the bilinear transform.
    g: f64,
    /// The damping, which is one over Q.
    k: f64,
    mix: [f64; 3],
}

impl Design {
    /// Low Cut, High Cut and the three bands.
    pub fn all(settings: &Settings, rate: f64) -> [Self; 5] {
        use Param::*;
        let g = |param| (PI * (f64::from(settings.get(param)) / rate).min(0.49)).tan();
        let root_gain = |param| 10f64.powf(f64::from(settings.get(param)) / 40.0);
        let cut = |param: Param, mix| {
            let is_off = settings.get(param) == param.default_value();
            Self { g: g(param), k: SQRT_2, mix: if is_off { NEUTRAL } else { mix } }
        };
        let (low, mid, high, k) =
            (root_gain(LowGain), root_gain(MidGain), root_gain(HighGain), SQRT_2);
        let mid_k = 1.0 / (f64::from(settings.get(MidQ)) * mid);
        [
            cut(LowCut, [1.0, -k, -1.0]),
            cut(HighCut, [0.0, 0.0, 1.0]),
            Self { g: g(LowFreq) / low.sqrt(), k, mix: [1.0, k * (low - 1.0), low * low - 1.0] },
            Self { g: g(MidFreq), k: mid_k, mix: [1.0, mid_k * (mid * mid - 1.0), 0.0] },
            Self {
                g: g(HighFreq) * high.sqrt(),
                k,
                mix: [high * high, k * (1.0 - high) * high, 1.0 - high * high],
            },
        ]
    }

    /// How long it rings, by its slower pole.
    pub fn ring_frames(&self) -> usize {
        if self.mix == NEUTRAL {
            return 0;
        }
        let (g, k) = (self.g, self.k);
        let radius = if k < 2.0 {
            ((1.0 - g * k + g * g) / (1.0 + g * k + g * g)).sqrt()
        } else {
            let spread = (k * k / 4.0 - 1.0).sqrt();
            let pole = |s: f64| ((1.0 - g * s) / (1.0 + g * s)).abs();
            pole(k / 2.0 - spread).max(pole(k / 2.0 + spread))
        };
        (RING_NEPERS / -radius.ln()) as usize + 2
    }

    /// Its response at a frequency that is pre-warped as `g` is.
    pub fn response(&self, warped: f64) -> Complex32 {
        let (x, [input, band, low]) = (warped / self.g, self.mix);
        let (re, im) = (1.0 - x * x, self.k * x);
        let own = Complex64::new(input * re + low, input * im + band * x) / Complex64::new(re, im);
        Complex32::new(own.re as f32, own.im as f32)
    }

    /// Its gain at a frequency, which is given as a fraction of the sample rate.
    #[cfg(feature = "editor")]
    pub fn gain_db(&self, share: f64) -> f64 {
        20.0 * f64::from(self.response((PI * share.min(0.499)).tan()).norm()).log10()
    }

    /// Filters all of a signal, which grows by the time that the filter rings.
    #[cfg(feature = "editor")]
    pub fn apply(&self, signal: &mut Vec<f32>) {
        signal.resize(signal.len() + self.ring_frames(), 0.0);
        let (gains, mut state) = (self.gains(), [0.0; 2]);
        signal.iter_mut().for_each(|sample| self.tick(gains, &mut state, sample));
    }

    /// The coefficients in the form that the per-sample recursion uses.
    fn gains(&self) -> [f64; 3] {
        let first = 1.0 / (1.0 + self.g * (self.g + self.k));
        [first, first * self.g, first * self.g * self.g]
    }

    #[inline(always)]
    fn tick(&self, [a, b, c]: [f64; 3], state: &mut [f64; 2], sample: &mut f32) {
        let input = f64::from(*sample);
        let rest = input - state[1];
        let (band, low) = (a * state[0] + b * rest, state[1] + b * state[0] + c * rest);
        *state = [2.0 * band - state[0], 2.0 * low - state[1]];
        *sample = (self.mix[0] * input + self.mix[1] * band + self.mix[2] * low) as f32;
    }
}

pub(super) struct Filter {
    target: Design,
    /// The logarithms of `g` and `k`, so that they glide evenly, and then the mix. The band's
    /// share is kept as a multiple of `k`, or a bell that changes its Q would pass through a boost.
    smooth: [Smooth; 5],
    states: Vec<[f64; 2]>,
}

impl Filter {
    pub fn new(channels: usize, rate: f64) -> Self {
        Self {
            target: Design { g: 1.0, k: 1.0, mix: NEUTRAL },
            smooth: [0.0, 0.0, 1.0, 0.0, 0.0].map(|value| Smooth::new(value, rate)),
            states: vec![[0.0; 2]; channels],
        }
    }

    pub fn set(&mut self, design: Design) {
        if design == self.target {
            return;
        }
        let was_neutral = self.is_neutral();
        let Design { g, k, mix: [input, band, low] } = design;
        for (smooth, value) in self.smooth.iter_mut().zip([g.ln(), k.ln(), input, band / k, low]) {
            smooth.set(value);
        }
        self.target = design;
        if was_neutral {
            self.smooth[..2].iter_mut().for_each(Smooth::jump);
            self.states.fill([0.0; 2]);
        }
    }

    pub fn restart(&mut self) {
        self.smooth.iter_mut().for_each(Smooth::jump);
        self.states.fill([0.0; 2]);
    }

    fn is_resting(&self) -> bool {
        self.smooth.iter().all(|smooth| smooth.resting().is_some())
    }

    pub fn is_neutral(&self) -> bool {
        self.target.mix == NEUTRAL && self.is_resting()
    }

    pub fn process(&mut self, channels: &mut [&mut [f32]], part: std::ops::Range<usize>) {
        if self.is_neutral() {
            return;
        }
        let (mut design, mut gains) = (self.target, self.target.gains());
        let is_resting = self.is_resting();
        if let (true, [left, right], [left_state, right_state]) =
            (is_resting, &mut *channels, &mut self.states[..])
        {
            // A recursion is bound by latency, so two channels side by side cost no more than one.
            let mut states = [*left_state, *right_state];
            for (left, right) in left[part.clone()].iter_mut().zip(&mut right[part]) {
                design.tick(gains, &mut states[0], left);
                design.tick(gains, &mut states[1], right);
            }
            [*left_state, *right_state] = states;
        } else {
            for frame in part {
                if !is_resting {
                    let [g, k, input, band, low] = self.smooth.each_mut().map(Smooth::next);
                    let (g, k) = (g.exp(), k.exp());
                    design = Design { g, k, mix: [input, band * k, low] };
                    gains = design.gains();
                }
                for (channel, state) in channels.iter_mut().zip(&mut self.states) {
                    design.tick(gains, state, &mut channel[frame]);
                }
            }
        }
        for state in self.states.as_flattened_mut().iter_mut().filter(|state| state.abs() < 1e-20) {
            *state = 0.0;
        }
    }
}
