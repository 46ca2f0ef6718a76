//! Finding the responses in a deconvolved recording.

use crate::ir::dsp::measure::energy;

/// How far before its peak a response may start. Distortion products come earlier still: in the
/// default sweep, the second harmonic by 0.9 s.
pub(super) const LEAD_SECONDS: f64 = 0.15;
const STEP_SECONDS: f64 = 0.01;
/// A further sweep counts if its response is at most this far below the loudest, in power, and this far
/// above what comes before it.
const OTHER_SWEEP: [f64; 2] = [1e-4, 100.0];

/// Where the response starts, over all channels; how long it stands above the noise; and the noise's power.
pub(super) fn extent(wholes: &[Vec<f32>], rate: f64, sweep_frames: usize) -> (usize, usize, f64) {
    let size = wholes[0].len();
    let level = |frame: usize| wholes.iter().map(|whole| whole[frame].abs()).fold(0.0, f32::max);
    let step = (STEP_SECONDS * rate) as usize + 1;
    let power = |start: usize| {
        wholes.iter().map(|whole| energy(&whole[start..size.min(start + step)])).fold(0.0, f64::max)
            / step as f64
    };
    let loudest = (0..size).max_by(|&a, &b| level(a).total_cmp(&level(b))).unwrap_or(0);

    let lead = ((LEAD_SECONDS * rate) as usize).min(sweep_frames / 30);
    let earliest = loudest.saturating_sub(lead);
    let mut before: Vec<f64> =
        (earliest.saturating_sub(lead)..=earliest).step_by(step).map(power).collect();
    before.sort_by(f64::total_cmp);
    let noise = before[before.len() / 2].max(f64::from(level(loudest)).powi(2) * 1e-12);

    // The first sound is sought well above the noise, and then followed back to its foot.
    let onset =
        (earliest..loudest).find(|&frame| level(frame) > 0.03 * level(loudest)).unwrap_or(loudest);
    let foot = (5.0 * noise.sqrt() as f32).max(3e-5 * level(loudest));
    let first =
        (onset.saturating_sub(step / 2)..onset).find(|&frame| level(frame) > foot).unwrap_or(onset);
    let start = first.saturating_sub(step / 20);

    let is_noise = |frame: &usize| {
        (*frame..size.min(frame + 10 * step)).step_by(step).all(|at| power(at) < 3.0 * noise)
    };
    let sunk = (loudest..size).step_by(step).find(is_noise).unwrap_or(size);
    // The lows ring on beneath the noise of the highs.
    (start, (sunk - start) * 3 / 2 + 20 * step, noise)
}

/// Where the response to each sweep in the recording starts, beginning with `first`. Two sweeps lie at
/// least a sweep's length apart, and one's distortion products lie closer to it than that.
pub(super) fn sweep_starts(
    wholes: &[Vec<f32>],
    first: usize,
    rate: f64,
    sweep_frames: usize,
) -> Vec<usize> {
    let (size, step) = (wholes[0].len(), (STEP_SECONDS * rate) as usize + 1);
    let power = |start: usize| {
        wholes.iter().map(|whole| energy(&whole[start..size.min(start + step)])).fold(0.0, f64::max)
    };
    let powers = Vec::from_iter((0..size).step_by(step).map(power));
    let mut loudest_first = Vec::from_iter(0..powers.len());
    loudest_first.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    let (lead, least) =
        ((LEAD_SECONDS / STEP_SECONDS) as usize, OTHER_SWEEP[0] * powers[loudest_first[0]]);
    let mut starts = vec![first];
    for at in loudest_first
        .iter()
        .copied()
        .take_while(|&at| powers[at] > least)
        .filter(|&at| at >= 2 * lead)
    {
        let mut before = powers[at - 2 * lead..at - lead].to_vec();
        before.sort_by(f64::total_cmp);
        // The two marks of a timed sweep are alike, which leaves a faint echo a sweep's length away.
        let is_faint = powers[at] < 1e-2 * powers[loudest_first[0]];
        let least_frames =
            if is_faint { sweep_frames + 3 * lead * step } else { sweep_frames * 9 / 10 };
        let is_apart = starts.iter().all(|start| start.abs_diff(at * step) > least_frames);
        if is_apart && powers[at] > OTHER_SWEEP[1] * before[lead / 2] {
            starts.push((at - 1) * step);
        }
    }
    starts
}
