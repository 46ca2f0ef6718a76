//! With Protect on, nothing that a host or a user does sends bass to a tweeter.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use xtask::crossover::{self, butterworth};
use xtask::signal::highest;

use super::rig::{Rig, state};
use crate::effect::{Param, Settings, Setup};
use crate::ir::Response;
use crate::plugin::audio::Change;

/// A full-scale tone at 60 Hz through the effect, and the most bass that the tweeter has had.
struct Speakers {
    rig: Rig,
    frame: usize,
    low_pass: Box<dyn FnMut(f64) -> f64>,
    tweeter_peak: f64,
}

impl Speakers {
    fn new(state: &[u8]) -> Self {
        let rig = Rig::new(state, Setup::new(48e3, 2, 2));
        let mut speakers = Self { rig, frame: 0, low_pass: Box::new(|_| 0.0), tweeter_peak: 0.0 };
        speakers.restart();
        speakers
    }

    /// After a break in the stream, the tone fades in anew.
    fn restart(&mut self) {
        self.low_pass = Box::new(butterworth(300.0, self.rig.setup.rate, false));
        self.frame = 0;
    }

    /// Returns the woofer's peak.
    fn play(&mut self, frames: usize) -> f64 {
        let rate = self.rig.setup.rate;
        let sample = |frame: usize| {
            let seconds = frame as f64 / rate;
            ((seconds / 0.02).min(1.0) * (TAU * 60.0 * seconds).sin()) as f32
        };
        let mut woofer = Vec::from_iter((self.frame..self.frame + frames).map(sample));
        let mut tweeter = woofer.clone();
        self.rig.effect.process(&mut [&mut woofer, &mut tweeter]);
        self.frame += frames;
        let bass = tweeter.iter().map(|&sample| (self.low_pass)(sample.into()).abs());
        self.tweeter_peak = highest(bass.chain([self.tweeter_peak]));
        highest(woofer.iter().map(|sample| sample.abs()).chain([0.0]))
    }

    fn settle(&mut self) -> f64 {
        (0..40).map(|_| (self.rig.work(), self.play(1024)).1).last().unwrap()
    }

    fn tweeter_db(&self) -> f64 {
        20.0 * self.tweeter_peak.log10()
    }
}

fn crossovers() -> [Arc<Response>; 2] {
    let folder = tempfile::tempdir().unwrap();
    [800.0, 2500.0]
        .map(|hz| Arc::new(Response::load(crossover::write(folder.path(), "xo", hz)).unwrap()))
}

fn protected() -> Settings {
    Settings::default().with(Param::Protect, 1.0)
}

fn random_move(random: &mut Rng) -> (Param, f32) {
    let others = Vec::from_iter(Param::ALL.iter().filter(|&&param| param != Param::Protect));
    (*others[random.usize(..others.len())], [0.0, 1.0, random.f32()][random.usize(..3)])
}

fn run_sequence(seed: u64, crossovers: &[Arc<Response>; 2], wire: &Arc<Response>) {
    let mut random = Rng::with_seed(seed);
    let random_state = |random: &mut Rng| {
        let moves = Vec::from_iter((0..30).map(|_| random_move(random)));
        let with = |all: Settings, (param, at): (Param, f32)| {
            all.with(param, param.spec().scale.value(at))
        };
        let slots =
            [crossovers.get(random.usize(..3)).cloned(), random.bool().then(|| wire.clone())];
        state(&moves.into_iter().fold(protected(), with), &slots.into())
    };
    let (mut speakers, mut log) = (Speakers::new(&random_state(&mut random)), Vec::new());
    for _ in 0..120 {
        let (action, rig) = (random.u8(..20), &mut speakers.rig);
        log.push(action);
        match action {
            0 => assert!(rig.load(&random_state(&mut random))),
            1 => {
                let mut damaged = random_state(&mut random);
                damaged.truncate(random.usize(..damaged.len()));
                rig.load(&damaged);
            }
            2 => {
                let index = random.usize(..3);
                rig.controls().change_responses(|all| all[0] = crossovers.get(index).cloned());
            }
            3 => rig.controls().change_responses(|all| all[1] = Some(wire.clone())),
            4 => rig.effect.reset(),
            5 => {
                let (rate, block) = ([44.1e3, 48e3, 96e3][random.usize(..3)], 32 << random.u8(..8));
                rig.activate(Setup::new(rate, 2, 2).block_frames(block));
            }
            6 => rig.set_offline(random.bool()),
            _ => {
                let (param, position) = random_move(&mut random);
                let change = match random.bool() && param.follows_ramps() {
                    true => Change::Ramp(param, position, random.u32(2..4096)),
                    false => Change::Position(param, position),
                };
                change.apply(&rig.params, Some(&mut rig.effect));
            }
        }
        if matches!(action, 4 | 5) {
            speakers.restart();
        }
        for _ in 0..random.usize(..4) {
            (0..random.u8(..3)).for_each(|_| speakers.rig.work());
            speakers.play([0, 32, 441, 1024, 4096][random.usize(..5)]);
        }
        let db = speakers.tweeter_db();
        assert!(db <= -60.0, "{db:.1} dB at the tweeter with seed {seed}, after {log:?}");
    }
    assert!(speakers.rig.load(&state(&protected(), &[Some(crossovers[1].clone()), None].into())));
    assert!((speakers.settle() - 1.0).abs() < 0.01, "the woofer plays with seed {seed}");
}

#[test]
fn no_sequence_of_moves_loads_and_activations_sends_bass_to_the_tweeter() {
    let sequences = std::env::var("AFTERRING_SEQUENCES").map_or(60, |text| text.parse().unwrap());
    let wire = Arc::new(Response::from_channels("wire", None, vec![vec![1.0]]).unwrap());
    let crossovers = crossovers();
    (0..sequences).for_each(|seed| run_sequence(seed, &crossovers, &wire));
}

#[test]
fn each_of_these_sends_bass_to_the_tweeter_only_without_protect() {
    use Param::{Bypass, Mix, Start, Width};
    let slots = [Some(crossovers()[1].clone()), None].into();
    for change in [(Bypass, 1.0), (Width, 0.0), (Mix, 90.0), (Start, 0.1)] {
        for is_protected in [false, true] {
            let settings = protected().with(Param::Protect, is_protected.into());
            let mut speakers = Speakers::new(&state(&settings, &slots));
            speakers.settle();
            assert!(speakers.tweeter_db() <= -85.0, "{} dB before", speakers.tweeter_db());
            speakers.rig.set(&[change]);
            speakers.settle();
            assert_eq!(speakers.tweeter_db() <= -60.0, is_protected, "{change:?}");
        }
    }
}

#[test]
fn a_new_instance_is_silent_after_a_state_that_asks_for_protect_and_cannot_be_read() {
    let whole =
        String::from_utf8(state(&protected(), &[Some(crossovers()[0].clone()), None].into()))
            .unwrap();
    let newer = whole.replace(r#""format":"2""#, r#""format":"99""#);
    for damaged in [&whole[..whole.len() - 9], &newer, &whole.replace(r#""a":""#, r#""a":"?"#)] {
        let mut speakers = Speakers::new(&state(&Settings::default(), &Default::default()));
        speakers.rig.load(damaged.as_bytes());
        assert_eq!((speakers.settle(), speakers.tweeter_peak), (0.0, 0.0));
    }
}

#[test]
fn at_another_rate_the_tweeter_gets_no_more_bass_than_at_the_files_own() {
    for (crossover, rate) in
        crossovers().iter().flat_map(|own| [44.1e3, 88.2e3, 192e3].map(|rate| (own, rate)))
    {
        let mut rig = Rig::new(
            &state(&protected(), &[Some(crossover.clone()), None].into()),
            Setup::new(rate, 2, 2),
        );
        let (mut woofer, mut tweeter) = (xtask::signal::impulse(0, 9000), vec![0.0; 9000]);
        rig.effect.process(&mut [&mut woofer, &mut tweeter]);
        let db = |hz: f64| xtask::signal::gain_db(&tweeter, hz, rate);
        let own_db = |hz: f64| xtask::signal::gain_db(&crossover.taps()[1], hz, 48e3);
        assert!(db(20.0).max(db(60.0)) <= -75.0, "{} dB at {rate} Hz", db(60.0));
        assert!(
            [3e3, 6e3, 12e3].iter().all(|&hz| (db(hz) - own_db(hz)).abs() < 0.1),
            "at {rate} Hz"
        );
    }
}

#[test]
fn a_cut_that_changes_its_q_at_once_does_not_pass_through_a_boost() {
    use Param::{MidFreq, MidGain, MidQ};
    let cut = protected().with(MidGain, -18.0).with(MidFreq, 20.0).with(MidQ, 0.1);
    let mut speakers = Speakers::new(&state(&cut, &[Some(crossovers()[0].clone()), None].into()));
    speakers.settle();
    speakers.rig.set(&[(MidQ, 10.0)]);
    let peak = speakers.play(9000);
    assert!(peak < 1.1, "{peak}");
}

#[test]
fn a_hosts_preset_that_has_protect_on_but_no_crossover_is_refused() {
    let ([crossover, other], wire) =
        (crossovers(), Response::from_channels("wire", None, vec![vec![1.0]]).unwrap());
    let of = |response| state(&protected(), &[Some(response), None].into());
    let rig = Rig::new(&of(crossover), Setup::new(48e3, 2, 2));
    let loads =
        |response| rig.params.load(&of(response), crate::plugin::placement::Context::Preset);
    assert_eq!([loads(Arc::new(wire)), loads(other)], [false, true]);
    assert!(rig.controls().response(crate::effect::Slot::A).unwrap().is_crossover());
}
