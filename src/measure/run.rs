//! One measurement: what is played to each speaker in turn, and the responses that its recording gives.

use std::sync::Arc;

use super::deconvolve::{Captured, Unusable, deconvolve, sounding};
use super::drift::{Clock, Marks};
use super::dropout::has_dropout;
use super::fault::Fault;
use super::sweep::{GAP_SECONDS, MARK_SECONDS, Sweep};
use crate::ir::Taps;
use crate::ir::dsp::measure::peak;

pub(crate) const FIRST_LEVEL_DB: f32 = -30.0;
pub(crate) const LEVELS_DB: [f32; 2] = [-60.0, -2.0];
/// The silence with which each speaker's turn begins.
pub(crate) const LEAD_SECONDS: f64 = 0.4;
/// A microphone that never passes the first is silent, and one that reaches the second has clipped.
const SILENT: f32 = 3e-5;
pub(crate) const CLIPPED: f32 = 0.999;
/// How far a response must stand above the noise. The error of its level is then under 1 dB.
const LEAST_CLEARANCE_DB: f64 = 20.0;

/// What is being measured.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "live", derive(clap::ValueEnum))]
pub(crate) enum Subject {
    /// Speakers in a room, to correct them
    #[default]
    Room,
    /// A space, for reverb
    Space,
    /// A cabinet or another device
    Device,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub subject: Subject,
    /// The speakers that are swept, in order, and how many there are in all.
    pub speakers: Vec<usize>,
    pub speaker_count: usize,
    /// The channels of the main input, or of the sidechain, that are recorded.
    pub microphones: Vec<usize>,
    pub is_on_sidechain: bool,
    /// The sweep's peak, in dBFS.
    pub level_db: f32,
}

impl Subject {
    /// How long it is swept, and how long it may then ring, the sound card's latency included.
    fn seconds(self) -> [f64; 2] {
        [[4.0, 2.0], [10.0, 8.0], [4.0, 1.5]][self as usize]
    }

    pub fn turn_seconds(self) -> f64 {
        LEAD_SECONDS + 2.0 * (MARK_SECONDS + GAP_SECONDS) + self.seconds().iter().sum::<f64>()
    }

    /// One speaker's turn, with a peak of 1.
    pub fn turn(self, rate: f64) -> Vec<f32> {
        let [seconds, ring_seconds] = self.seconds();
        let sweep =
            Sweep { rate, seconds, from_hz: 10.0, to_hz: (0.49 * rate).min(22e3), peak: 1.0 };
        [silence(LEAD_SECONDS, rate), sweep.timed_samples(), silence(ring_seconds, rate)].concat()
    }
}

fn silence(seconds: f64, rate: f64) -> Vec<f32> {
    vec![0.0; (seconds * rate) as usize]
}

/// What the level is set with. A short sweep is as loud as the long one, and finds the same peaks.
pub(crate) fn test_signal(rate: f64) -> Vec<f32> {
    let sweep =
        Sweep { rate, seconds: 1.2, from_hz: 30.0, to_hz: (0.45 * rate).min(16e3), peak: 1.0 };
    [silence(LEAD_SECONDS, rate), sweep.samples()].concat()
}

impl Plan {
    pub fn gain(&self) -> f32 {
        10f32.powf(self.level_db.clamp(LEVELS_DB[0], LEVELS_DB[1]) / 20.0)
    }
}

pub(crate) struct Recording {
    pub plan: Plan,
    pub rate: f64,
    /// Each microphone's, from the start of the first turn to the end of the last.
    pub channels: Vec<Vec<f32>>,
}

/// The responses of one measurement, on one axis of time.
pub(crate) struct Take {
    pub rate: u32,
    /// Of a room, one for every speaker, which is silent if that was not swept. Otherwise the microphones
    /// of each speaker that was, which for two of each is true stereo.
    pub channels: Vec<Vec<f32>>,
    pub drift_ppm: Option<f64>,
    /// That of the speaker that is nearest to the noise.
    pub clearance_db: f64,
    /// The speakers that gave no sound.
    pub unheard: Vec<usize>,
}

impl Recording {
    /// It fails if no speaker is heard at all; if only some are, the caller decides.
    pub fn analyse(&self) -> Result<Take, Fault> {
        let (plan, rate) = (&self.plan, self.rate);
        let mut channels = Vec::new();
        for channel in &self.channels {
            let offset =
                (channel.iter().map(|&x| f64::from(x)).sum::<f64>() / channel.len() as f64) as f32;
            let centred = Vec::from_iter(channel.iter().map(|sample| sample - offset));
            match (peak(&[channel]), peak(&[&centred])) {
                (top, _) if top >= CLIPPED || top.is_nan() => return Err(Fault::Clipped),
                (_, ..SILENT) => return Err(Fault::Silent),
                _ => channels.push(Arc::new(centred)),
            }
        }
        let played =
            Vec::from_iter(plan.subject.turn(rate).iter().map(|sample| sample * plan.gain()));
        let piece = |channels: &[Taps], turn: usize| {
            let own = |channel: &Taps| {
                Arc::new(Vec::from_iter(
                    channel.iter().skip(turn * played.len()).take(played.len()).copied(),
                ))
            };
            Vec::from_iter(channels.iter().map(own))
        };
        let capture = |channels: &[Taps], seconds: Option<f64>| {
            let of_turn =
                |turn| match deconvolve((&played, rate), (&piece(channels, turn), rate), seconds) {
                    Err(Unusable::Clipped(_)) => Err(Fault::Clipped),
                    captured => Ok(captured.ok()),
                };
            (0..plan.speakers.len()).map(of_turn).collect::<Result<Vec<Option<Captured>>, _>>()
        };

        let rough = capture(&channels, Some(0.001))?;
        let starts = rough.iter().enumerate().filter_map(|(turn, own)| {
            Some((turn * played.len()) as isize + own.as_ref()?.starts[0])
        });
        let marks = Marks::of((&played, rate));
        let clock = marks.map_or(Clock::Unknown, |marks| {
            marks.clock((&channels, rate), &Vec::from_iter(starts))
        });
        channels = marks.map_or_else(
            || channels.clone(),
            |marks| marks.without_drift((&channels, rate), clock),
        );

        let captured = capture(&channels, None)?;
        let heard = || {
            plan.speakers
                .iter()
                .zip(&captured)
                .enumerate()
                .filter_map(|(turn, (&speaker, own))| Some((turn, speaker, own.as_ref()?)))
        };
        let earliest =
            heard().map(|own| own.2.starts[0]).min().ok_or(Fault::Unheard(plan.speakers[0]))?;
        for (turn, speaker, own) in heard() {
            if own.clearance_db < LEAST_CLEARANCE_DB {
                return Err(Fault::Noisy(speaker, own.clearance_db.max(0.0)));
            } else if has_dropout(sounding(&played), (&piece(&channels, turn), rate), own) {
                return Err(Fault::Dropout(speaker));
            }
        }

        let (is_room, width) = (plan.subject == Subject::Room, channels.len());
        let mut responses =
            vec![
                Vec::new();
                width * if is_room { plan.speaker_count } else { plan.speakers.len() }
            ];
        for (turn, speaker, own) in heard() {
            let (first, wait) = (
                width * if is_room { speaker } else { turn },
                vec![0.0; (own.starts[0] - earliest) as usize],
            );
            responses[first..]
                .iter_mut()
                .zip(&own.response)
                .for_each(|(to, taps)| *to = [&wait[..], taps].concat());
        }
        let len = responses.iter().map(Vec::len).max().unwrap_or(0);
        responses.iter_mut().for_each(|taps| taps.resize(len, 0.0));
        Ok(Take {
            rate: rate.round() as u32,
            channels: responses,
            drift_ppm: if let Clock::Drifts(ppm) = clock { Some(ppm) } else { None },
            clearance_db: heard().map(|own| own.2.clearance_db).fold(f64::MAX, f64::min),
            unheard: plan
                .speakers
                .iter()
                .zip(&captured)
                .filter(|own| own.1.is_none())
                .map(|own| *own.0)
                .collect(),
        })
    }
}

impl Take {
    /// How good it is, in a few words.
    pub fn describe(&self) -> String {
        let drift = self.drift_ppm.map_or("clock drift unknown".into(), |ppm| match ppm.round() {
            0.0 => "no clock drift".into(),
            ppm => format!("{ppm:+} ppm of clock drift removed"),
        });
        format!("{:.0} dB above the noise, {drift}", self.clearance_db)
    }
}
