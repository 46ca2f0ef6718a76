//! Random changes of sound on the real effect.

use std::sync::Arc;

use fastrand::Rng;
use xtask::signal::{decaying_noise, energy, error_db, stereo};

use super::rig::{Rig, level_db, state};
use crate::effect::{Param, Responses, Settings, Setup, unplayable_at_96_khz};
use crate::ir::Response;

/// The length and the gain in dB of each response.
const RESPONSES: [(usize, f32); 4] = [(1, 0.0), (700, 20.0), (9000, -10.0), (9000, 20.0)];

/// Values that leave the sound about as loud as the input, in very different ways.
fn random_values(random: &mut Rng, response_db: Option<f32>) -> Vec<(Param, f32)> {
    use Param::*;
    let (a_gain, is_normalized) = (24.0 * random.f32() - 12.0, random.u8(..4) == 0);
    let kernel_db = response_db.map_or(0.0, |db| a_gain + if is_normalized { 0.0 } else { db });
    let mut values =
        vec![(AGain, a_gain), (Normalize, is_normalized.into()), (WetGain, -kernel_db)];
    let others = [
        (Output, -3.0 * random.f32()),
        (Mix, [100.0, 50.0][random.usize(..2)]),
        (Length, 60.0 + 40.0 * random.f32()),
        (Size, 90.0 + 30.0 * random.f32()),
        (PreDelay, [0.0, 30.0][random.usize(..2)]),
        (ReportLatency, random.bool().into()),
        (Bypass, (random.u8(..4) == 0).into()),
    ];
    values.extend(others.into_iter().filter(|_| random.u8(..4) == 0));
    values
}

fn run_sequence(seed: u64, responses: &[Arc<Response>]) {
    let mut random = Rng::with_seed(seed);
    let setup =
        |random: &mut Rng| Setup::new(96e3, 2, 2).block_frames([64, 441, 4096][random.usize(..3)]);
    let mut rig = Rig::new(&state(&Settings::default(), &Responses::default()), setup(&mut random));
    let (mut response_db, mut allowed_db, mut log) = (None, level_db(&rig.input), Vec::new());
    let load = |rig: &Rig, random: &mut Rng, index: usize| {
        let response_db = RESPONSES.get(index).map(|response| response.1);
        let settings = random_values(random, response_db).into_iter().collect();
        assert!(rig.load(&state(&settings, &[responses.get(index).cloned(), None].into())));
        response_db
    };
    for _ in 0..40 {
        let (action, before) =
            (random.u8(..16), (rig.controls().settings(), rig.controls().responses()));
        log.push(action);
        match action {
            0 | 1 => {
                let index = random.usize(..=RESPONSES.len());
                response_db = load(&rig, &mut random, index);
            }
            // As the editor does, with no build on this thread. The index past the end clears the slot.
            2 | 3 => {
                let (index, _group) = (random.usize(..=RESPONSES.len()), rig.controls().group());
                response_db = RESPONSES.get(index).map(|response| response.1);
                rig.controls().change_responses(|all| all[0] = responses.get(index).cloned());
                rig.set(&random_values(&mut random, response_db));
            }
            4 => {
                let values = [(Param::WetGain, 24.0), (Param::Normalize, 0.0)];
                let settings =
                    values.iter().fold(before.0, |all, &(param, value)| all.with(param, value));
                let failing = [Some(unplayable_at_96_khz()), None].into();
                rig.controls().replace(failing, &settings, || rig.set(&values));
                assert!(rig.controls().failure().is_some());
            }
            5..=8 => rig.set(&random_values(&mut random, response_db)),
            // A sweep of two gains against each other, in steps that are each too small to notice.
            9 => {
                let [a_gain, wet_gain] =
                    [Param::AGain, Param::WetGain].map(|param| before.0.get(param));
                for step in (1..24).filter(|_| response_db.is_some()) {
                    let db = -a_gain.signum() * 0.5 * step as f32;
                    rig.set(&[(Param::AGain, a_gain + db), (Param::WetGain, wet_gain - db)]);
                    (0..random.u8(..2)).for_each(|_| rig.work());
                    rig.play(256);
                }
            }
            10 => rig.effect.reset(),
            11 => rig.activate(setup(&mut random)),
            12 => rig.set_offline(random.u8(..3) == 0),
            13 => rig.controls().prepare(),
            _ => _ = rig.settle(random.usize(1..30)),
        }
        let now = rig.controls().responses();
        let is_playable = now[0].as_ref().is_none_or(|a| !Arc::ptr_eq(a, &unplayable_at_96_khz()));
        if is_playable && (rig.controls().settings() != before.0 || !now.is(&before.1)) {
            allowed_db = allowed_db.max(level_db(&rig.fresh_period()));
        }
        // A change with no block after it is what a host's flush makes.
        for _ in 0..random.usize(..4) * random.usize(..4) {
            (0..random.u8(..3)).for_each(|_| rig.work());
            rig.play([0, 32, 441, 1024, 4096][random.usize(..5)]);
        }
        let excess_db = rig.loudest_db - allowed_db;
        assert!(excess_db <= 3.0, "{excess_db:.1} dB too loud with seed {seed}, after {log:?}");
    }

    rig.settle(3);
    if rig.controls().failure().is_some() {
        load(&rig, &mut random, 2);
    }
    let (got, wanted) = (rig.settle(150), rig.fresh_period());
    let error = error_db(&got.concat(), &wanted.concat());
    assert!(error <= -100.0, "{error:.1} dB from a new instance with seed {seed}, after {log:?}");
}

fn responses() -> Vec<Arc<Response>> {
    let make = |(seed, (frames, db)): (u64, (usize, f32))| {
        let mut taps = stereo(decaying_noise, seed, frames);
        let gain = 10f32.powf(db / 20.0) / (energy(&taps.concat()) / 2.0).sqrt() as f32;
        taps.iter_mut().flatten().for_each(|tap| *tap *= gain);
        Arc::new(Response::from_channels("noise", None, taps).unwrap())
    };
    (1..).zip(RESPONSES).map(make).collect()
}

#[test]
fn no_sequence_of_changes_is_too_loud_and_each_ends_as_a_new_instance() {
    let sequences = std::env::var("AFTERRING_SEQUENCES").map_or(60, |text| text.parse().unwrap());
    let responses = responses();
    (0..sequences).for_each(|seed| run_sequence(seed, &responses));
}

#[test]
fn a_state_that_is_loaded_as_a_new_plan_is_asked_for_does_not_lose_that_plan() {
    let [old, new] = [2, 3]
        .map(|index| state(&Settings::default(), &[Some(responses().remove(index)), None].into()));
    let mut rig = Rig::new(&old, Setup::new(48e3, 2, 2).block_frames(4096));
    assert!(rig.controls().first_stage_size() > 64);
    while rig.controls().begin_build().is_none() {
        rig.play(32);
    }
    assert!(rig.load(&new));
    assert_eq!(rig.controls().first_stage_size(), 64);
}

#[test]
fn after_a_failed_build_the_old_sound_can_be_turned_down_but_not_up() {
    let settings = Settings::default().with(Param::Output, -6.0);
    let mut rig = Rig::new(
        &state(&settings, &[Some(responses().remove(1)), None].into()),
        Setup::new(96e3, 2, 2),
    );
    let before_db = level_db(&rig.settle(9));
    let failing = [Some(unplayable_at_96_khz()), None].into();
    rig.controls().replace(failing, &Settings::default(), || rig.set(&[(Param::Output, 0.0)]));
    for (output, wanted_db) in [(0.0, 0.0), (-20.0, -20.0), (12.0, 0.0)] {
        rig.set(&[(Param::Output, output)]);
        assert!((level_db(&rig.settle(9)) - before_db - wanted_db).abs() < 0.01, "at {output} dB");
    }
}
