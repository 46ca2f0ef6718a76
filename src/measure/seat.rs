//! What was measured at one place of the microphone.

use std::path::Path;

use crate::ir::analysis::levels::{Levels, USABLE_SHARE};
use crate::ir::dsp::measure::peak;
use crate::ir::read::read_curve;
use crate::ir::{ASSUMED_RATE, Error, LoadOptions, Response};

/// A speaker's sound has arrived when it reaches this share of its peak: −10 dB.
const ARRIVAL_SHARE: f32 = 0.32;
/// A channel this far below the loudest is a speaker that was not measured.
const UNHEARD_SHARE: f32 = 1e-5;

#[derive(Clone)]
pub(crate) struct Seat {
    pub name: String,
    /// `None` for a speaker that was not measured.
    pub speakers: Vec<Option<Heard>>,
    /// The frequencies that the measurement covers.
    pub band_hz: [f64; 2],
    /// That of the response, if it is one.
    #[cfg_attr(
        not(feature = "cli"),
        expect(dead_code, reason = "the window designs at the host's rate")
    )]
    pub rate: Option<u32>,
}

#[derive(Clone)]
pub(crate) struct Heard {
    pub levels: Levels,
    pub arrival_seconds: f64,
}

impl Seat {
    /// Each channel is a speaker.
    pub fn of(response: &Response) -> Self {
        let (rate, loudest) =
            (f64::from(response.rate().unwrap_or(ASSUMED_RATE)), peak(response.taps()));
        let heard = |taps: &[f32]| {
            let own = Some(peak(&[&taps])).filter(|&own| own > UNHEARD_SHARE * loudest)?;
            let arrival = taps.iter().position(|tap| tap.abs() >= ARRIVAL_SHARE * own)?;
            Some(Heard {
                levels: Levels::of_taps(taps, rate),
                arrival_seconds: arrival as f64 / rate,
            })
        };
        Self {
            name: response.name().into(),
            speakers: response.channels().map(heard).collect(),
            band_hz: [0.0, USABLE_SHARE * rate],
            rate: response.rate(),
        }
    }

    /// Reads a response in any format, or a curve. Two seats may well be named left and right, so no
    /// files are joined.
    pub fn read(path: &Path, options: LoadOptions) -> Result<Self, Error> {
        let error = match Response::load_with(path, LoadOptions { single: true, ..options }) {
            Ok(response) => return Ok(Self::of(&response)),
            Err(error) => error,
        };
        let curve = read_curve(path).map_err(|own| if error.is_curve() { own } else { error })?;
        Ok(Self {
            name: crate::ir::file_name(path),
            speakers: vec![Some(Heard { levels: Levels::of_curve(&curve), arrival_seconds: 0.0 })],
            band_hz: [curve[0][0], curve[curve.len() - 1][0]],
            rate: None,
        })
    }
}
