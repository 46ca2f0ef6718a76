//! Finding the decay in a curve of energy, and its reverberation time.

use std::ops::Range;

fn to_db(energy: f64) -> f64 {
    10.0 * energy.max(1e-300).log10()
}

pub(crate) fn from_db(db: f64) -> f64 {
    (db * (std::f64::consts::LN_10 / 10.0)).exp()
}

/// The value at 0 and the slope of the line that fits the points best.
fn fit_line(points: impl Iterator<Item = (usize, f64)>) -> Option<(f64, f64)> {
    let [mut n, mut x, mut y, mut xx, mut xy] = [0.0; 5];
    for (at, value) in points {
        let at = at as f64;
        (n, x, y, xx, xy) = (n + 1.0, x + at, y + value, xx + at * at, xy + at * value);
    }
    let slope = (n * xy - x * y) / (n * xx - x * x);
    (n >= 2.0).then_some(((y - slope * x) / n, slope))
}

/// The part of a band's energy that falls as a room's does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decay {
    /// How fast it falls, in dB a frame.
    pub slope_db: f64,
    /// The frame where it sinks into noise, or is faded out or cut off.
    pub knee: usize,
    /// The frame where it starts to fall: 0, unless it is loudest much later.
    pub origin: usize,
}

impl Decay {
    /// Fits a line and a noise floor in turn, after Lundeby. The floor is measured just past
    /// where the line meets it, because the end of a file has often been faded.
    pub fn find(energy: &[f64]) -> Option<Self> {
        let top = energy.iter().copied().fold(0.0, f64::max);
        let energy = &energy[..=energy.iter().rposition(|&e| e > top * 1e-14)?];
        let len = energy.len();
        let mut later = vec![0.0; len + 1];
        (0..len).rev().for_each(|frame| later[frame] = later[frame + 1] + energy[frame]);
        let mean_db = |frames: Range<usize>| {
            let (start, end) =
                (frames.start.min(len - 1), frames.end.clamp(frames.start.min(len - 1) + 1, len));
            to_db((later[start] - later[end]) / (end - start) as f64)
        };

        let mut noise_db = mean_db(len * 8 / 10..len * 9 / 10 + 1);
        let (mut reach, mut found) = (len / 100 + 1, None);
        for _ in 0..5 {
            let level = |frame: usize| mean_db(frame.saturating_sub(reach)..frame + reach + 1);
            // The fit starts clear of the direct sound and of a slow build-up.
            let loudest = (0..len).max_by(|&a, &b| level(a).total_cmp(&level(b)))?;
            let start = (loudest + reach + 2).min(len - 1);
            let floor_db = (noise_db + 7.0).max(level(start) - 35.0).min(level(start) - 8.0);
            let end = (start..len).find(|&frame| level(frame) < floor_db).unwrap_or(len);
            let Some((line_db, slope)) = fit_line((start..end).map(|frame| (frame, level(frame))))
                .filter(|&(_, slope)| slope * len as f64 <= -6.0)
            else {
                break;
            };
            let frame_at = |db: f64| ((db - line_db) / slope).clamp(0.0, len as f64) as usize;
            let past = frame_at(noise_db - 10.0).min(len * 8 / 10);
            noise_db = mean_db(past..(past + (-20.0 / slope) as usize).min(len * 9 / 10 + 1));
            let met = frame_at((noise_db + 6.0).max(line_db - 70.0));
            let keeps_up = |&frame: &usize| level(frame) > line_db + slope * frame as f64 - 4.0;
            let knee = (0..met.min(len.saturating_sub(reach))).rfind(keeps_up).unwrap_or(0);
            let origin = loudest.saturating_sub((-15.0 / slope) as usize);
            found = Some(Self {
                origin,
                slope_db: -slope,
                knee: knee.max((start + end) / 2).min(len - 1),
            });
            reach = ((-3.0 / slope) as usize).clamp(1, len / 10 + 1);
        }
        // A plateau that is faded out, such as an offset, is no decay.
        found.filter(|decay| decay.origin < len / 4)
    }

    /// The same decay, in frames that are `times` as short.
    pub fn finer(self, times: usize) -> Self {
        Self {
            slope_db: self.slope_db / times as f64,
            knee: self.knee * times,
            origin: self.origin * times,
        }
    }

    pub fn range_db(self) -> f64 {
        self.slope_db * self.knee.saturating_sub(self.origin) as f64
    }

    /// The gain at `frame` in dB, for a lift of `lift_db` a frame. What rises is not lifted.
    pub fn gain_db(self, lift_db: f64, frame: usize) -> f64 {
        lift_db * if lift_db > 0.0 { frame.saturating_sub(self.origin) } else { frame } as f64
    }

    /// The weight of `frame` in a running mean that ends at the knee, spans about 10 dB of the
    /// decay, and keeps clear of the direct sound.
    pub fn weight(self, frame: usize) -> f64 {
        let span = ((10.0 / self.slope_db) as usize).min(self.knee / 2).max(1);
        (frame + span).checked_sub(self.knee).map_or(0.0, |before| 1.0 / (before + 1) as f64)
    }

    /// The energy of each frame, were it lifted by `lift_db` a frame, and carried on past the
    /// knee with no noise until it is 40 dB further down.
    pub fn lifted(self, energy: &[f64], lift_db: f64) -> Vec<f64> {
        let (lift, fall) = (from_db(lift_db), from_db(lift_db - self.slope_db));
        let (mut gain, mut mean) = (1.0, 0.0);
        let mut curve = Vec::new();
        for (frame, energy) in energy.iter().take(self.knee).enumerate() {
            curve.push(energy * gain);
            mean = mean * fall + self.weight(frame) * (energy * gain - mean * fall);
            gain *= if frame < self.origin { lift.min(1.0) } else { lift };
        }
        let frames = ((40.0 / (self.slope_db - lift_db)) as usize).min(8 * energy.len());
        curve.extend(std::iter::successors(Some(mean * fall), |e| Some(e * fall)).take(frames));
        curve
    }
}

/// The reverberation time in frames: three times as long as Schroeder's backward integral of
/// `energy` takes from −5 to −25 dB.
pub(crate) fn t20_frames(mut energy: Vec<f64>) -> Option<f64> {
    let mut total = 0.0;
    for point in energy.iter_mut().rev() {
        total += *point;
        *point = total;
    }
    let levels = energy.into_iter().map(|left| to_db(left / total)).enumerate();
    let within = levels.skip_while(|&(_, db)| db > -5.0).take_while(|&(_, db)| db >= -25.0);
    fit_line(within).map(|(_, slope)| -60.0 / slope).filter(|time| time.is_finite() && *time > 0.0)
}

/// Adds two curves of any lengths.
pub(crate) fn add_curves(mut sum: Vec<f64>, curve: Vec<f64>) -> Vec<f64> {
    sum.resize(sum.len().max(curve.len()), 0.0);
    sum.iter_mut().zip(curve).for_each(|(sum, energy)| *sum += energy);
    sum
}
