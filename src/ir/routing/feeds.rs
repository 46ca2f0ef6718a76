//! Where each input of a bus belongs among its outputs. The dry signal goes that way, and so does
//! the input of a response that has no directions of its own.

use super::arrangement::Arrangement;
use super::decoder::decoder;
use super::field::{Component, harmonics};
use super::speaker::{Speaker, Zone};

/// Inputs, each with its gain.
pub(crate) type Feed = Vec<(usize, f32)>;

/// What feeds each output.
pub(super) fn feeds(input: Arrangement, output: Arrangement) -> Vec<Feed> {
    let (inputs, outputs) = (input.count(), output.count());
    let (from, to) = (input.speakers(), output.speakers());
    let is_repeated = matches!(output, Arrangement::Numbered(_)) && inputs <= outputs;
    let gains = match (input.is_field(), output.is_field()) {
        _ if input == output || is_repeated => None,
        (true, true) => Some(converted(&input.components(), &output.components())),
        (true, false) if !to.is_empty() => Some(decoded(&input.components(), &to)),
        (false, true) if !from.is_empty() => Some(encoded(&from, &output.components())),
        _ if from.is_empty() || to.is_empty() => None,
        _ => Some(folded(&from, &to)),
    };
    let Some(gains) = gains else {
        let in_turn = |output: usize| (output % inputs..inputs).step_by(outputs);
        return (0..outputs)
            .map(|output| in_turn(output).map(|input| (input, 1.0)).collect())
            .collect();
    };
    let mut feeds = Vec::from_iter(gains.iter().map(|gains| heard(gains)));
    feeds.resize(outputs, Feed::new());
    feeds
}

/// The gains that are not 0, each with its place.
pub(super) fn heard(gains: &[f64]) -> Feed {
    let all = gains.iter().enumerate().filter(|(_, gain)| gain.abs() > 1e-6);
    all.map(|(place, &gain)| (place, gain as f32)).collect()
}

fn order(field: &[Component]) -> usize {
    field.iter().map(Component::degree).max().unwrap_or(0)
}

/// From one order and convention to another. This and the following give each output's gain for each input.
pub(super) fn converted(from: &[Component], to: &[Component]) -> Vec<Vec<f64>> {
    let gain = |from: &Component, to: &Component| {
        if from.acn == to.acn { from.gain / to.gain } else { 0.0 }
    };
    to.iter().map(|to| from.iter().map(|from| gain(from, to)).collect()).collect()
}

pub(super) fn decoded(from: &[Component], to: &[Speaker]) -> Vec<Vec<f64>> {
    let rows = match to {
        [_] => vec![vec![1.0]],
        // Two cardioids that point to the sides.
        [_, _] => [1.0, -1.0].map(|side| vec![0.375f64.sqrt(), side * 0.375f64.sqrt()]).into(),
        _ => decoder(to, order(from)),
    };
    let gain =
        |row: &[f64], from: &Component| row.get(from.acn).map_or(0.0, |gain| gain * from.gain);
    rows.iter().map(|row| from.iter().map(|from| gain(row, from)).collect()).collect()
}

/// Each speaker but the LFE becomes a plane wave from its direction.
fn encoded(from: &[Speaker], to: &[Component]) -> Vec<Vec<f64>> {
    let wave =
        |speaker: &Speaker| (!speaker.is_lfe()).then(|| harmonics(speaker.direction(), order(to)));
    let waves = Vec::from_iter(from.iter().map(wave));
    let gain = |wave: &Option<Vec<f64>>, to: &Component| {
        wave.as_ref().map_or(0.0, |wave| wave[to.acn] / to.gain)
    };
    to.iter().map(|to| waves.iter().map(|wave| gain(wave, to)).collect()).collect()
}

/// Each speaker stays where it is, or goes to the nearest as in the downmix of ITU-R BS.775: 3 dB
/// lower if it leaves its zone or is shared by two, and not at all if it is the LFE.
fn folded(from: &[Speaker], to: &[Speaker]) -> Vec<Vec<f64>> {
    if let [_] = to {
        let sides = folded(from, &Arrangement::STEREO.speakers());
        return vec![
            sides[0].iter().zip(&sides[1]).map(|(left, right)| (left + right) / 2.0).collect(),
        ];
    }
    let mut gains = vec![vec![0.0; from.len()]; to.len()];
    for (input, speaker) in from.iter().enumerate() {
        let own = to.iter().position(|other| other.number == speaker.number);
        let places = match own {
            None if speaker.zone() != Zone::Lfe => speaker.nearest(to),
            _ => Vec::from_iter(own),
        };
        for &output in &places {
            let has_moved = to[output].zone() != speaker.zone();
            let power = if has_moved { 0.5 } else { 1.0 } / places.len() as f64;
            gains[output][input] = if from.len() == 1 { 1.0 } else { power.sqrt() };
        }
    }
    gains
}
