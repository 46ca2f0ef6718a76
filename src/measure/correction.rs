//! The design of a correction: a minimum-phase filter for each speaker.
//!
//! The seats' power is averaged and smoothed. Its distance from the target is inverted about its median in the
//! midrange. The boost is limited, and fades out towards the ends of the speaker's own range.

use std::sync::Arc;

use super::aim::Aim;
use super::seat::Seat;
use crate::ir::analysis::levels::{Levels, POINTS, ease, hz_at, point_at};
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::Fft;
use crate::ir::network::curve;
use crate::ir::response::About;
use crate::ir::routing::wiring::Wiring;
use crate::ir::{Cause, Response, refuse};

/// A speaker's level is its median over this band.
const MIDRANGE_HZ: [f64; 2] = [100.0, 5e3];
/// A speaker has rolled off where it stays this far below its level for half an octave or more.
const ROLLED_OFF_DB: f64 = 10.0;
/// A speaker whose midrange lies this far below its loudest frequency is a subwoofer or a tweeter.
const NARROW_DB: f64 = 20.0;
/// The boost fades out over half an octave, and the whole correction over a third beyond its range.
const FADE_OCTAVES: [f64; 2] = [0.5, 1.0 / 3.0];
const FILTER_SECONDS: f64 = 0.34;
/// Arrivals that are further apart, which is 17 m, were not measured in one run.
const MOST_DELAY_SECONDS: f64 = 0.05;

pub(crate) struct Correction {
    pub speakers: Vec<Speaker>,
    /// At the level that the speakers are brought to, which is 0 dB in the midrange.
    pub target: Levels,
    pub range_hz: [f64; 2],
    /// Whether the arrivals were too far apart to be matched.
    pub is_out_of_time: bool,
}

pub(crate) struct Speaker {
    /// Smoothed, and on the target's scale. `None` if it was not measured, and plays as it is.
    pub measured: Option<Levels>,
    /// What it should measure through its filter. It is smoothed after the filter, as that measurement is.
    pub expected: Option<Levels>,
    /// It includes `gain_db`.
    pub filter: Levels,
    /// What matches it with the others.
    pub gain_db: f64,
    pub delay_seconds: f64,
}

/// How one speaker lies against the target.
struct Fit {
    measured: Levels,
    /// Smoothed.
    excess: Levels,
    level_db: f64,
    /// The frequencies beyond which it has rolled off.
    edges_hz: [f64; 2],
    is_narrow: bool,
}

impl Fit {
    fn new(measured: Levels, target: &Levels, band_hz: [f64; 2]) -> Self {
        let excess = Levels::from_fn(|point| measured.0[point] - target.0[point]).smoothed();
        let own = measured.smoothed();
        let audible = point_at(band_hz[0].max(20.0))..=point_at(band_hz[1].clamp(20.0, 20e3));
        let loudest = audible.max_by(|&a, &b| own.0[a].total_cmp(&own.0[b])).unwrap_or(0);
        let mut middle_hz = MIDRANGE_HZ.map(|hz| hz.clamp(band_hz[0], band_hz[1]));
        let is_narrow = own.median_db(middle_hz) < own.0[loudest] - NARROW_DB;
        if is_narrow {
            middle_hz = edges_hz(&own, loudest, own.0[loudest] - ROLLED_OFF_DB);
        }
        let inside = (point_at(middle_hz[0])..=point_at(middle_hz[1]))
            .max_by(|&a, &b| own.0[a].total_cmp(&own.0[b]));
        Self {
            level_db: excess.median_db(middle_hz),
            edges_hz: edges_hz(
                &own,
                inside.unwrap_or(loudest),
                own.median_db(middle_hz) - ROLLED_OFF_DB,
            ),
            measured,
            excess,
            is_narrow,
        }
    }

    /// The filter, before the speakers are matched.
    fn filter(&self, max_boost_db: f64, [from_hz, to_hz]: [f64; 2]) -> Levels {
        Levels::from_fn(|point| {
            let hz = hz_at(point);
            let inside = |[low, high]: [f64; 2]| (hz / low).log2().min((high / hz).log2());
            let allowed_db = max_boost_db * ease(inside(self.edges_hz) / FADE_OCTAVES[0]);
            let share = ease(1.0 + inside([from_hz, to_hz]) / FADE_OCTAVES[1]);
            // A peak between two bins of the check on the taps must not pass the limit either.
            (share * (self.level_db - self.excess.0[point]).min(allowed_db))
                .min(max_boost_db - 0.01)
        })
    }
}

/// The corners that the limits put into a curve would take seconds to render exactly, and cannot be heard.
fn filter_taps(filter: &Levels, rate: f64) -> Vec<f32> {
    let highest_db = filter.0.iter().copied().fold(f64::MIN, f64::max);
    // Cutting the filter short must not lift it above its highest point, which is within the limit of the boost.
    let with_overshoot_db = |ceiling_db: f64| {
        let limited = Levels::from_fn(|point| filter.0[point].min(ceiling_db));
        let (mut taps, frames) =
            (curve::taps(&[&limited.to_curve()], rate), (FILTER_SECONDS * rate) as usize);
        if taps.len() > frames {
            taps.truncate(frames);
            fade_out(&mut taps, frames / 2);
        }
        let mut fft = Fft::new(16 * taps.len().next_power_of_two());
        let reached = fft.load(&taps).iter().map(|bin| bin.norm()).fold(0.0, f32::max);
        (taps, (20.0 * f64::from(reached).log10() - highest_db).max(0.0))
    };
    // Only the peaks give way, unless they pass it by so little that turning all down changes no level to speak of.
    let (taps, overshoot_db) = match with_overshoot_db(highest_db) {
        (_, overshoot_db @ 0.03..) => with_overshoot_db(highest_db - overshoot_db),
        near_enough => near_enough,
    };
    taps.iter().map(|tap| tap * 10f32.powf(overshoot_db as f32 / -20.0)).collect()
}

/// Where the levels last reach `floor_db`, going down and up from a point. A narrow dip does not end them.
fn edges_hz(levels: &Levels, from: usize, floor_db: f64) -> [f64; 2] {
    let edge = |way: &mut dyn Iterator<Item = usize>| {
        let mut last = from;
        for point in way.filter(|&point| levels.0[point] >= floor_db) {
            let octaves = (hz_at(point) / hz_at(last)).log2().abs();
            // In the midrange, even a wide dip is the room's and not the speaker's end.
            if octaves
                > if (MIDRANGE_HZ[0]..MIDRANGE_HZ[1]).contains(&hz_at(point)) { 1.5 } else { 0.5 }
            {
                break;
            }
            last = point;
        }
        hz_at(last)
    };
    [edge(&mut (0..from).rev()), edge(&mut (from..POINTS))]
}

/// Each speaker's mean power over the seats. Those count equally, however loud each was recorded.
fn averaged(seats: &[&Seat], aim: &Aim, band_hz: [f64; 2]) -> Vec<Option<Levels>> {
    let middle_hz = MIDRANGE_HZ.map(|hz| hz.clamp(band_hz[0], band_hz[1]));
    let level_db = |seat: &&Seat| {
        let all = Levels::mean(seat.speakers.iter().flatten().map(|heard| heard.levels.clone()));
        all.map_or(0.0, |all| all.smoothed().median_db(middle_hz))
    };
    let levels_db = Vec::from_iter(seats.iter().map(level_db));
    let of_speaker = |speaker: usize| {
        let at_seats = seats.iter().zip(&levels_db).filter_map(|(seat, level_db)| {
            let heard = seat.speakers[speaker].as_ref()?;
            Some(Levels::from_fn(|point| heard.levels.0[point] - level_db))
        });
        Levels::mean(at_seats).map(|mean| aim.calibrated(&mean))
    };
    (0..seats[0].speakers.len()).map(of_speaker).collect()
}

impl Correction {
    /// The first seat is the one at which the speakers' sounds are to arrive together.
    pub fn design(seats: &[&Seat], aim: &Aim) -> Result<Self, Cause> {
        let Some(first) = seats.first() else { refuse!("there is no measurement to correct") };
        if let Some(other) = seats.iter().find(|seat| seat.speakers.len() != first.speakers.len()) {
            let [(name, count), (other, others)] =
                [first, other].map(|seat| (&seat.name, seat.speakers.len()));
            refuse!(
                "{name} has {count} channels and {other} has {others}; each seat must have one for every speaker"
            );
        }
        let common = |own: [f64; 2], other: [f64; 2]| [own[0].max(other[0]), own[1].min(other[1])];
        let band_hz = seats.iter().map(|seat| seat.band_hz).fold([0.0, f64::MAX], common);
        let range_hz = common(band_hz, aim.range_hz);
        if range_hz[0] >= range_hz[1] {
            refuse!("the measurements have no frequencies in common with the range to correct");
        }

        let target = aim.target_levels();
        let middle_db = target.median_db(MIDRANGE_HZ);
        let target = Levels::from_fn(|point| target.0[point] - middle_db);
        let fit = |measured: Option<Levels>| Some(Fit::new(measured?, &target, band_hz));
        let fits = Vec::from_iter(averaged(seats, aim, band_hz).into_iter().map(fit));
        // The louder speakers come down to the quietest, so that matching adds no boost.
        let has_wide = fits.iter().flatten().any(|fit| !fit.is_narrow);
        let counted = fits.iter().flatten().filter(|fit| !fit.is_narrow || !has_wide);
        let common_db = counted.map(|fit| fit.level_db).fold(f64::MAX, f64::min);

        // A subwoofer's sound swells too slowly to tell when it arrives.
        let arrival = |speaker: usize| {
            fits[speaker].as_ref().filter(|fit| !fit.is_narrow)?;
            Some(first.speakers[speaker].as_ref()?.arrival_seconds)
        };
        let latest = (0..fits.len()).filter_map(arrival).fold(0.0, f64::max);
        let is_out_of_time =
            (0..fits.len()).filter_map(arrival).any(|own| latest - own > MOST_DELAY_SECONDS);
        let speaker = |(index, fit): (usize, &Option<Fit>)| {
            let delay_seconds =
                arrival(index).filter(|_| !is_out_of_time).map_or(0.0, |own| latest - own);
            let Some(fit) = fit else {
                return Speaker {
                    measured: None,
                    expected: None,
                    filter: Levels::from_fn(|_| 0.0),
                    gain_db: 0.0,
                    delay_seconds,
                };
            };
            let (gain_db, own) =
                ((common_db - fit.level_db).min(0.0), fit.filter(aim.max_boost_db, range_hz));
            let heard = Levels::from_fn(|point| fit.measured.0[point] - common_db);
            let filter = Levels::from_fn(|point| own.0[point] + gain_db);
            Speaker {
                measured: Some(heard.smoothed()),
                expected: Some(
                    Levels::from_fn(|point| heard.0[point] + filter.0[point]).smoothed(),
                ),
                filter,
                gain_db,
                delay_seconds,
            }
        };
        let speakers = fits.iter().enumerate().map(speaker).collect();
        Ok(Self { speakers, target, range_hz, is_out_of_time })
    }

    /// A filter for each speaker. They are of one length.
    pub fn taps(&self, rate: f64) -> Vec<Vec<f32>> {
        let own = |speaker: &Speaker| {
            let delay = vec![0.0; (speaker.delay_seconds * rate).round() as usize];
            [delay, filter_taps(&speaker.filter, rate)].concat()
        };
        let mut channels = Vec::from_iter(self.speakers.iter().map(own));
        let len = channels.iter().map(Vec::len).max().unwrap_or(0);
        channels.iter_mut().for_each(|taps| taps.resize(len, 0.0));
        channels
    }

    pub fn response(&self, rate: u32) -> Result<Response, Cause> {
        let count = self.speakers.len();
        let paths = (0..count).map(|speaker| [speaker; 3]).collect();
        let wiring = (count > 2).then_some(Wiring { inputs: count, outputs: count, paths });
        self.as_response("Correction".into(), rate, wiring, self.taps(rate.into()))
    }

    pub(super) fn as_response(
        &self,
        name: String,
        rate: u32,
        wiring: Option<Wiring>,
        channels: Vec<Vec<f32>>,
    ) -> Result<Response, Cause> {
        let [from, to] = self.range_hz;
        let understood =
            vec!["correction".into(), format!("minimum phase, from {from:.0} to {to:.0} Hz")];
        let about = About { name, rate: Some(rate), understood, wiring, ..About::default() };
        Response::checked(about, channels.into_iter().map(Arc::new).collect())
    }

    /// The root mean square of the distance from the target over the range that is corrected.
    pub fn distance_db(&self, levels: &Levels) -> f64 {
        let [from, to] = self.range_hz.map(|hz| point_at(hz.clamp(50.0, 16e3)));
        let distances =
            Vec::from_iter((from..=to).map(|point| levels.0[point] - self.target.0[point]));
        let mean = distances.iter().sum::<f64>() / distances.len() as f64;
        (distances.iter().map(|db| (db - mean).powi(2)).sum::<f64>() / distances.len() as f64)
            .sqrt()
    }
}
