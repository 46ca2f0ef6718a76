//! Channels that mean something else than their number suggests.
//!
//! This is decided when a file is loaded, and is stored with the response. So a project keeps the
//! reading that it was saved with.

use crate::ir::Taps;
use crate::ir::dsp::measure::peak;
use crate::ir::read::Format;
use crate::ir::response::About;
use crate::ir::routing::head;

/// HeSuVi's sets of seven channels are over in half this time.
const HEAD_SECONDS: f64 = 0.2;
/// What is 80 dB below the peak does not count towards the length.
const FLOOR: f32 = 1e-4;
/// In Impulcifer's `hrir.wav`, where the left ear of each of [`head::SPEAKERS`] is.
const IMPULCIFER: [usize; 7] = [0, 2, 4, 8, 10, 12, 14];

/// Notes what the channels of a file are, and brings a head into HeSuVi's order.
pub(super) fn recognise(format: &Format, about: &mut About, channels: &mut Vec<Taps>) {
    let sounds = |taps: &Taps| taps.iter().any(|&tap| tap != 0.0);
    match channels.len() {
        _ if format.ambisonics.is_some() => {}
        7 => {
            let floor = FLOOR * peak(channels);
            let head_frames = (HEAD_SECONDS * f64::from(format.rate.unwrap_or(48_000))) as usize;
            let rings_on = |taps: &Taps| taps.iter().skip(head_frames).any(|tap| tap.abs() > floor);
            // Some writers always give the first seven of WAV's speakers, which are no layout.
            let is_layout = |all: &Vec<u8>| !all.is_empty() && !all.iter().copied().eq(0..7);
            let names_speakers = format.speakers.as_ref().is_some_and(is_layout);
            about.is_surround = names_speakers || channels.iter().any(rings_on);
        }
        // Both front speakers reach both ears, and the LFE's pair is silent.
        16 if channels[..4].iter().all(sounds) && !channels[6..8].iter().any(sounds) => {
            let mut ordered = vec![Taps::default(); head::CHANNELS];
            for ((.., ears), left) in head::SPEAKERS.into_iter().zip(IMPULCIFER) {
                [ordered[ears[0]], ordered[ears[1]]] =
                    [left, left + 1].map(|at| channels[at].clone());
            }
            *channels = ordered;
            let order = "16 channels: both ears of FL, FR, C, a silent LFE, BL, BR, SL and SR";
            about.understood = vec!["Impulcifer".into(), order.into()];
        }
        _ => {}
    }
}
