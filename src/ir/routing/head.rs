//! Head-related sets: speakers, each as two ears hear it. The first seven are in the order of HeSuVi's files.

use super::bus::Bus;
use super::feeds::{decoded, heard};
use super::paths::Wire;
use super::speaker::Speaker;
use crate::ir::read::speakers::{BL, BR, C, L, LC, R, RC, SL, SR};

pub(crate) const CHANNELS: usize = 14;

/// Each speaker, its angle to the left in degrees, and its channels for the left and the right ear.
pub(crate) const SPEAKERS: [(u8, f64, [usize; 2]); 7] = [
    (L, 30.0, [0, 1]),
    (R, 330.0, [8, 7]),
    (C, 0.0, [6, 13]),
    (BL, 150.0, [4, 5]),
    (BR, 210.0, [12, 11]),
    (SL, 90.0, [2, 3]),
    (SR, 270.0, [10, 9]),
];

/// The speakers that an *immersive* set has after those seven, each with its left ear first: the
/// others at ear level, and the heights. Saved states count on their order.
const MORE: [u8; 14] = [6, 7, 8, 11, 12, 13, 14, 15, 16, 17, 24, 25, 59, 60];
pub(crate) const IMMERSIVE_CHANNELS: usize = CHANNELS + 2 * MORE.len();

/// The speakers of a set of `count` channels, each with its channels for the two ears. A set of
/// seven channels is half of a symmetric head.
pub(crate) fn speakers(count: usize) -> (Vec<Speaker>, Vec<[usize; 2]>) {
    let seven = SPEAKERS.map(|(number, degrees, ears)| {
        let azimuth = if degrees > 180.0 { degrees - 360.0 } else { degrees };
        (Speaker { azimuth, ..Speaker::among(number, 0) }, ears.map(|channel| channel % count))
    });
    let more = MORE.into_iter().zip((CHANNELS..count).step_by(2));
    let more = more.map(|(number, left)| (Speaker::among(number, 0), [left, left + 1]));
    seven.into_iter().chain(more).unzip()
}

/// The channel from one of the seven speakers to an ear.
pub(super) fn channel(speaker: u8, ear: usize, count: usize) -> usize {
    SPEAKERS.iter().find(|own| own.0 == speaker).map_or(0, |own| own.2[ear] % count)
}

/// Whether the bus has inputs that the set can only play from somewhere else, or not at all.
pub(super) fn lacks_speakers(count: usize, bus: Bus) -> bool {
    let (own, inputs) = (speakers(count).0, bus.input.speakers());
    let is_lacking = |input: &Speaker| {
        (input.elevation != 0.0 || input.number > 17)
            && own.iter().all(|own| own.number != input.number)
    };
    match bus.input.is_field() {
        true => count < IMMERSIVE_CHANNELS || bus.output.is_field(),
        false => inputs.is_empty() || inputs.iter().any(is_lacking),
    }
}

/// For each input, the set's speakers that play it, with their gains.
fn plays(own: &[Speaker], bus: Bus) -> Vec<Vec<(usize, f32)>> {
    if bus.input.is_field() && !bus.output.is_field() {
        let rows = decoded(&bus.input.components(), own);
        let column = |input: usize| heard(&Vec::from_iter(rows.iter().map(|row| row[input])));
        return (0..rows[0].len()).map(column).collect();
    }
    let inputs = Some(bus.input.speakers()).filter(|all| !all.is_empty());
    let inputs = inputs.unwrap_or_else(|| Bus::STEREO.input.speakers());
    let has = |number: u8| inputs.iter().any(|input| input.number == number);
    let nearest = |input: &Speaker| {
        let number = match input.number {
            // Many programs call 7.1's last two channels so, whatever they are.
            LC if !has(SL) => SL,
            RC if !has(SR) => SR,
            LC if own.len() == SPEAKERS.len() => L,
            RC if own.len() == SPEAKERS.len() => R,
            _ if input.is_lfe() => C,
            number => number,
        };
        let places = Speaker { number, ..*input }.nearest(own);
        places.iter().map(|&place| (place, (places.len() as f32).sqrt().recip())).collect()
    };
    inputs.iter().map(nearest).collect()
}

/// The ears are the first two outputs. One output gets their mean.
pub(super) fn wires(count: usize, bus: Bus) -> Vec<Wire> {
    let ((own, ears), mut wires) = (speakers(count), Vec::new());
    for (input, speakers) in plays(&own, bus).into_iter().enumerate() {
        for (speaker, gain) in speakers {
            let gain = gain / if bus.outputs == 1 { 2.0 } else { 1.0 };
            let wire = |ear: usize| Wire {
                input,
                output: ear % bus.outputs,
                channel: ears[speaker][ear],
                gain,
            };
            wires.extend([0, 1].map(wire));
        }
    }
    wires
}
