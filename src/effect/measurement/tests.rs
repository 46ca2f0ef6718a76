//! Measurements through a running effect, in a room that is simulated a block at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use xtask::signal::{decaying_noise, gain_db, noise, peak};

use super::{Measurement, Signal};
use crate::Convolver;
use crate::effect::probe::Mute;
use crate::effect::{Effect, Param, Setup, Slot};
use crate::ir::Response;
use crate::measure::fault::Fault;
use crate::measure::run::{Plan, Recording, Subject};

const BLOCK: usize = 256;

/// Two speakers and a microphone. The second speaker is further away, and quieter.
pub(crate) fn room_taps() -> [Vec<f32>; 2] {
    [(1, 0, 0.5), (2, 96, 0.25)].map(|(seed, delay, gain)| {
        let mut taps =
            Vec::from_iter(decaying_noise(seed, 4800).iter().map(|tap| 0.03 * gain * tap));
        taps[0] = gain;
        [vec![0.0; delay], taps].concat()
    })
}

pub(crate) struct Room {
    pub effect: Effect,
    speakers: Convolver,
    /// What the microphone is about to hear.
    air: VecDeque<f32>,
    /// All that the speakers have been given.
    pub played: [Vec<f32>; 2],
    pub is_on_sidechain: bool,
    pub microphone_gain: f32,
}

impl Room {
    pub fn new(effect: Effect) -> Self {
        let speakers = Convolver::new(&room_taps(), BLOCK).unwrap().0;
        Self {
            effect,
            speakers,
            air: vec![0.0; 1000].into(),
            played: Default::default(),
            is_on_sidechain: false,
            microphone_gain: 1.0,
        }
    }

    pub fn play(&mut self, blocks: usize) {
        for _ in 0..blocks {
            let hiss = noise(self.played[0].len() as u64, BLOCK);
            let heard = Vec::from_iter(
                self.air
                    .drain(..BLOCK)
                    .zip(hiss)
                    .map(|(sound, hiss)| self.microphone_gain * sound + 1e-6 * hiss),
            );
            let [mut left, mut right] = [(); 2]
                .map(|()| if self.is_on_sidechain { vec![0.0; BLOCK] } else { heard.clone() });
            let process =
                || self.effect.process_with_sidechain(&mut [&mut left, &mut right], &[&heard]);
            assert_eq!(xtask::heap::calls_in(process), 0);
            self.played.iter_mut().zip([&left, &right]).for_each(|(all, block)| all.extend(block));
            self.speakers.process(&mut [&mut left, &mut right]);
            self.air.extend(left.iter().zip(&right).map(|(left, right)| left + right));
        }
    }

    fn record(&mut self, plan: &Plan, signal: Signal) -> Result<Recording, Fault> {
        self.effect.controls().prepare();
        let mut measurement = Measurement::start(self.effect.controls(), plan, signal)?;
        loop {
            self.play(10);
            if let Some(recording) = measurement.poll()? {
                return Ok(recording);
            }
        }
    }
}

fn room() -> Room {
    Room::new(Effect::new(Setup::new(48e3, 2, 2).block_frames(BLOCK)).unwrap())
}

fn plan(speakers: &[usize]) -> Plan {
    let (subject, microphones) = (Subject::Room, vec![0]);
    Plan {
        subject,
        speakers: speakers.into(),
        speaker_count: 2,
        microphones,
        is_on_sidechain: false,
        level_db: -30.0,
    }
}

fn worst_db(got: &[f32], wanted: &[f32]) -> f64 {
    let frequencies = (0..=80).map(|step| 40.0 * 450f64.powf(f64::from(step) / 80.0));
    frequencies
        .map(|hz| (gain_db(got, hz, 48e3) - gain_db(wanted, hz, 48e3)).abs())
        .fold(0.0, f64::max)
}

fn peak_frame(taps: &[f32]) -> usize {
    (0..taps.len()).max_by(|&a, &b| taps[a].abs().total_cmp(&taps[b].abs())).unwrap()
}

#[test]
fn each_speaker_is_captured_in_time_and_hears_nothing_but_its_sweep() {
    for is_on_sidechain in [false, true] {
        let mut room = Room { is_on_sidechain, ..room() };
        // If the microphone were heard, this gain would make it howl.
        room.effect.controls().set(Param::Output, 24.0);
        let take = room
            .record(&Plan { is_on_sidechain, ..plan(&[0, 1]) }, Signal::Sweep)
            .unwrap()
            .analyse()
            .unwrap();
        room.play(200);
        for (got, wanted) in take.channels.iter().zip(room_taps()) {
            assert!(worst_db(got, &wanted) < 0.2, "{} dB", worst_db(got, &wanted));
        }
        assert_eq!(peak_frame(&take.channels[1]) - peak_frame(&take.channels[0]), 96);
        assert!(take.drift_ppm.unwrap().abs() < 0.1 && take.unheard.is_empty());
        let (turn, gain) = (Subject::Room.turn(48e3), plan(&[]).gain());
        for (speaker, played) in room.played.iter().enumerate() {
            let wanted = |frame: usize| {
                frame
                    .checked_sub(speaker * turn.len())
                    .and_then(|at| turn.get(at))
                    .map_or(0.0, |x| gain * x)
            };
            assert!((1000..played.len()).all(|frame| played[frame] == wanted(frame)));
        }
        assert_eq!(room.effect.controls().probe().is_muted(Mute::Microphone), !is_on_sidechain);
    }
}

#[test]
fn it_is_silent_within_ten_milliseconds_of_a_stop_and_protect_stops_it_too() {
    for is_protected in [false, true] {
        let mut room = room();
        let mut measurement =
            Measurement::start(room.effect.controls(), &plan(&[0]), Signal::Test).ok();
        room.play(200);
        let stopped_at = room.played[0].len();
        match &mut measurement {
            Some(_) if is_protected => room.effect.controls().set(Param::Protect, 1.0),
            _ => measurement = None,
        }
        room.play(100);
        assert!(peak(&room.played[0][stopped_at - 480..stopped_at]) > 0.03);
        assert_eq!(peak(&room.played[0][stopped_at + 480..]), 0.0);
        assert!(measurement.is_none_or(|mut own| own.poll().err() == Some(Fault::Interrupted)));
    }
}

#[test]
fn with_protect_on_the_sweep_goes_through_the_crossover() {
    let folder = tempfile::tempdir().unwrap();
    let crossover = Response::load(xtask::crossover::write(folder.path(), "xo", 2000.0)).unwrap();
    let mut effect = Effect::new(Setup::new(48e3, 2, 4)).unwrap();
    let controls = effect.controls().clone();
    controls.set_response(Slot::A, Some(Arc::new(crossover.clone())));
    controls.set(Param::Protect, 1.0);
    controls.prepare();
    let _measurement = Measurement::start(&controls, &plan(&[0, 1]), Signal::Sweep).unwrap();
    // The sweep passes 30 to 100 Hz in this time.
    let mut outputs = [(); 4].map(|()| vec![0.0; 100_000]);
    for start in (0..100_000).step_by(500) {
        effect.process(&mut outputs.each_mut().map(|channel| &mut channel[start..start + 500]));
    }
    let bass = outputs.each_ref().map(|channel| peak(&channel[72_000..]));
    assert!(bass.iter().any(|&own| own > 0.025), "{bass:?}");
    assert!(
        (0..4).all(|output| crossover.bassless_outputs() >> output & 1 == 0 || bass[output] < 1e-3),
        "{bass:?}"
    );
}

#[test]
fn a_verification_is_never_louder_than_its_level() {
    let mut room = room();
    room.effect.controls().set(Param::Output, 20.0);
    assert_eq!(room.record(&plan(&[0]), Signal::Verification).err(), Some(Fault::Louder));
    room.play(200);
    assert!(peak(&room.played[0][1000..]) < 0.05);
}

#[test]
fn a_bounce_has_no_sweep_and_is_not_muted() {
    let mut effect = Effect::new(Setup::new(48e3, 2, 2).offline(true)).unwrap();
    let mut measurement =
        Measurement::start(effect.controls(), &plan(&[0]), Signal::Sweep).unwrap();
    let [mut left, mut right] = [(); 2].map(|()| vec![0.25; 48_000]);
    effect.process(&mut [&mut left, &mut right]);
    assert!(left == [0.25; 48_000] && measurement.poll().err() == Some(Fault::Interrupted));
}

#[test]
fn each_fault_of_a_recording_is_told_apart() {
    let clean = room().record(&plan(&[0]), Signal::Sweep).unwrap();
    let after = |change: &dyn Fn(&mut Vec<f32>)| {
        let mut channels = clean.channels.clone();
        change(&mut channels[0]);
        channels[0].resize(clean.channels[0].len(), 0.0);
        Recording { plan: clean.plan.clone(), rate: clean.rate, channels }.analyse().err()
    };
    let hissing = |level: f32| {
        move |all: &mut Vec<f32>| {
            all.iter_mut().zip(noise(7, 1 << 19)).for_each(|(x, hiss)| *x += level * hiss)
        }
    };
    assert_eq!(after(&|all| all.fill(0.01)), Some(Fault::Silent));
    assert_eq!(
        after(&|all| all.iter_mut().for_each(|x| *x = (*x * 60.0).clamp(-1.0, 1.0))),
        Some(Fault::Clipped)
    );
    assert_eq!(
        after(&|all| all.iter_mut().for_each(|x| *x = x.clamp(-0.012, 0.012))),
        Some(Fault::Clipped)
    );
    assert_eq!(after(&hissing(0.3)), Some(Fault::Unheard(0)));
    assert!(matches!(after(&hissing(0.015)), Some(Fault::Noisy(0, _))));
    assert_eq!(after(&hissing(0.001)), None);
    assert_eq!(after(&|all| all.iter_mut().for_each(|x| *x = (50.0 * *x).tanh() / 50.0)), None);
    for (at, frames) in
        [(80_000, 256), (130_000, 64), (160_000, 32), (190_000, 1024), (215_000, 128)]
    {
        assert_eq!(
            after(&|all| all[at..at + frames].fill(0.0)),
            Some(Fault::Dropout(0)),
            "a gap at {at}"
        );
        assert_eq!(
            after(&|all| _ = all.drain(at..at + frames)),
            Some(Fault::Dropout(0)),
            "a loss at {at}"
        );
    }
}
