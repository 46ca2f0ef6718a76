//! Head-related sets: seven speakers, each as two ears hear it, in the order of HeSuVi's files.

use super::bus::Bus;
use super::paths::Wire;
use crate::ir::read::speakers::{BC, BL, BR, C, L, LC, LFE, R, RC, SL, SR};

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

/// The channel from a speaker to an ear. A set of seven is half of a symmetric head.
pub(super) fn channel(speaker: u8, ear: usize, count: usize) -> usize {
    SPEAKERS.iter().find(|own| own.0 == speaker).map_or(0, |own| own.2[ear] % count)
}

/// The set's speakers that play each input, which may be none.
pub(super) fn sources(bus: Bus) -> Vec<&'static [u8]> {
    let named = if bus.inputs == 1 { vec![C] } else { bus.speakers() };
    let sources = |input: usize| -> &[u8] {
        match named.get(input).copied().or((input < 2 && named.is_empty()).then_some(input as u8)) {
            // Many programs call 7.1's last two channels so, whatever they are.
            Some(LC) if !named.contains(&SL) => &[SL],
            Some(RC) if !named.contains(&SR) => &[SR],
            Some(L | LC) => &[L],
            Some(R | RC) => &[R],
            Some(C | LFE) => &[C],
            Some(BL) => &[BL],
            Some(BR) => &[BR],
            Some(SL) => &[SL],
            Some(SR) => &[SR],
            Some(BC) => &[BL, BR],
            _ => &[],
        }
    };
    (0..bus.inputs).map(sources).collect()
}

/// The ears are the first two outputs. One output gets their mean.
pub(super) fn wires(count: usize, bus: Bus) -> Vec<Wire> {
    let mut wires = Vec::new();
    for (input, speakers) in sources(bus).into_iter().enumerate() {
        let gain =
            (speakers.len() as f32).sqrt().recip() / if bus.outputs == 1 { 2.0 } else { 1.0 };
        for (&speaker, ear) in speakers.iter().flat_map(|speaker| [(speaker, 0), (speaker, 1)]) {
            wires.push(Wire {
                input,
                output: ear % bus.outputs,
                channel: channel(speaker, ear, count),
                gain,
            });
        }
    }
    wires
}
