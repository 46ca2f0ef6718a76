//! The engine against convolution in f64.

use std::sync::Arc;

use afterring::engine::{Engine, InstructionSet, Kernel, KernelError, Path, Plan, Planner};
use proptest::prelude::*;

use crate::support::*;

const MONO: [Path; 1] = [Path { input: 0, output: 0, filter: 0 }];

fn mono_kernel(plan: &Plan, taps: &[f32]) -> Arc<Kernel> {
    Arc::new(Kernel::new(plan, &[taps], &MONO).unwrap())
}

fn mono_engine(taps: &[f32]) -> Engine {
    Engine::new(mono_kernel(&Planner::new(1, 1).plan(taps.len()), taps))
}

fn run(engine: &mut Engine, mut audio: Audio, mut block: impl FnMut() -> usize) -> Audio {
    let mut done = 0;
    while done < audio[0].len() {
        let part = done..audio[0].len().min(done + block());
        done = part.end;
        engine.process(&mut borrow(&mut audio, part));
    }
    audio
}

#[test]
fn it_equals_convolution_for_every_length_block_and_instruction_set() {
    for len in [1, 2, 63, 64, 65, 257, 2048, 10_000, SECOND, 10 * SECOND] {
        // Level taps, so that the last partition weighs as much as the first.
        let (taps, input) = (noise(1, len), noise(2, len + 70_000));
        let wanted = convolve(&input, &taps);
        for set in InstructionSet::available() {
            for block in [1, 32, 64, 441, 4096, 0] {
                let planned = if block == 0 { 1024 } else { block };
                let plan = Planner::new(1, 1).instruction_set(set).block_frames(planned).plan(len);
                let mut random = fastrand::Rng::with_seed(3);
                let sizes =
                    || if block == 0 { random.usize(..=2048) >> random.u32(..8) } else { block };
                let got =
                    run(&mut Engine::new(mono_kernel(&plan, &taps)), vec![input.clone()], sizes);
                for frames in [64, 4096, input.len()] {
                    assert_below!(
                        error_db(&got[0][..frames], &wanted),
                        -110.0,
                        "{len}/{block} on {set}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_fastest_instruction_set_comes_first_and_scalar_last() {
    let names: Vec<_> = InstructionSet::available().iter().map(|set| set.name()).collect();
    assert_eq!((names[0], names.last()), (InstructionSet::best().name(), Some(&"scalar")));
    #[cfg(target_arch = "x86_64")]
    assert_eq!(names.contains(&"AVX2"), is_x86_feature_detected!("avx2"));
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn any_matrix_of_any_lengths_equals_convolution(
        (inputs, outputs) in (1..=4usize, 1..=4usize),
        lens in prop::collection::vec(prop_oneof![1..300usize, 1..30_000usize], 1..4),
        paths in prop::collection::vec((0..4usize, 0..4usize, 0..4usize), 0..8),
        planned in prop_oneof![1..3000usize, (4..13u32).prop_map(|bits| 1 << bits)],
        planned_taps in 1..40_000usize,
        blocks in prop::collection::vec(prop_oneof![1..70usize, 1..5000usize], 1..6),
        set in prop::sample::select(InstructionSet::available()),
    ) {
        let filters: Audio = lens.iter().zip(0..).map(|(&len, seed)| noise(seed, len)).collect();
        let path = |&(i, o, f)| Path { input: i % inputs, output: o % outputs, filter: f % lens.len() };
        let paths: Vec<_> = paths.iter().map(path).collect();
        let planner = Planner::new(inputs, outputs).block_frames(planned).instruction_set(set);
        let plan = planner.history_frames(*lens.iter().max().unwrap()).plan(planned_taps);
        let mut engine = Engine::new(Arc::new(Kernel::new(&plan, &filters, &paths).unwrap()));

        let input: Audio = (0..inputs.max(outputs)).map(|c| noise(10 + c as u64, 45_000)).collect();
        let mut wanted = vec![vec![0.0; 45_000]; outputs];
        for path in paths {
            let part = convolve(&input[path.input], &filters[path.filter]);
            wanted[path.output].iter_mut().zip(part).for_each(|(to, x)| *to += x);
        }
        let mut blocks = blocks.into_iter().cycle();
        let got = run(&mut engine, input, || blocks.next().unwrap());
        assert_below!(worst_db(&got[..outputs], &wanted, 0), -110.0);
    }

    #[test]
    fn swapping_in_equal_kernels_at_any_moments_changes_nothing(
        len in prop_oneof![400..3000usize, 3000..60_000usize],
        block in prop_oneof![1..700usize, (5..11u32).prop_map(|bits| 1 << bits)],
        fade in 1..3000usize,
        gaps in prop::collection::vec(prop_oneof![1..3000usize, 1..20_000usize], 4..24),
        set in prop::sample::select(InstructionSet::available()),
    ) {
        let plan = Planner::new(1, 1).block_frames(block).fade_frames(fade).instruction_set(set).plan(len);
        let (taps, input) = (noise(1, len), noise(2, gaps.iter().sum()));
        let (mut engine, mut got) = (Engine::new(mono_kernel(&plan, &taps)), Vec::new());
        for gap in gaps {
            got.extend(&run(&mut engine, vec![input[got.len()..][..gap].to_vec()], || block)[0]);
            while engine.take_retired().is_some() {}
            assert!(engine.swap(mono_kernel(&plan, &taps)).is_ok());
        }
        assert_below!(error_db(&got, &convolve(&input, &taps)), -110.0);
    }

    #[test]
    fn runs_of_any_block_size_with_odd_blocks_between_them_equal_convolution(
        len in prop_oneof![100..3000usize, 3000..40_000usize],
        block in prop_oneof![Just(441usize), Just(480), Just(96), Just(1920), 32..1100usize, (4..11u32).prop_map(|bits| 1 << bits)],
        runs in prop::collection::vec((1..1000usize, prop_oneof![1..8usize, 8..200usize]), 1..8),
        set in prop::sample::select(InstructionSet::available()),
    ) {
        let blocks = Vec::from_iter(runs.iter().flat_map(|&(odd, count)| [odd].into_iter().chain(vec![block; count])));
        let (taps, input) = (noise(1, len), noise(2, blocks.iter().sum()));
        let plan = Planner::new(1, 1).block_frames(block).instruction_set(set).plan(len);
        let (mut engine, wanted) = (Engine::new(mono_kernel(&plan, &taps)), convolve(&input, &taps));
        // The second time, its history is full of other input.
        for _ in 0..2 {
            let mut sizes = blocks.iter().copied();
            assert_below!(error_db(&run(&mut engine, vec![input.clone()], || sizes.next().unwrap())[0], &wanted), -110.0);
            engine.reset();
        }
    }

    #[test]
    fn bursts_between_silences_equal_convolution(
        len in 1..20_000usize,
        stretches in prop::collection::vec((1..3000usize, 0..40_000usize), 1..5),
        block in 1..1500usize,
    ) {
        let burst = |&(sound, silence): &(usize, usize)| [noise(sound as u64, sound), vec![0.0; silence]].concat();
        let (input, taps): (Vec<f32>, _) = (stretches.iter().flat_map(burst).collect(), noise(1, len));
        let got = run(&mut mono_engine(&taps), vec![input.clone()], || block);
        assert_below!(error_db(&got[0], &convolve(&input, &taps)), -110.0);
    }
}

#[test]
fn it_sleeps_once_the_tail_has_rung_out_and_not_before() {
    let mut engine = mono_engine(&noise(1, 5000));
    run(&mut engine, vec![impulse(0, 4992)], || 64);
    assert!(!engine.is_silent());
    run(&mut engine, vec![vec![0.0; 128]], || 64);
    assert!(engine.is_silent());
    assert_eq!(run(&mut engine, vec![vec![1e-40; 640]], || 64), [[0.0; 640]]);
    assert!(engine.is_silent(), "denormals woke it");
}

#[test]
fn reset_forgets_everything() {
    let (taps, input) = (noise(1, SECOND), noise(2, 2 * SECOND));
    let mut engine = mono_engine(&taps);
    run(&mut engine, vec![noise(3, 70_001)], || 441);
    engine.reset();
    assert_below!(
        error_db(&run(&mut engine, vec![input.clone()], || 64)[0], &convolve(&input, &taps)),
        -110.0
    );
}

#[test]
fn nan_infinity_and_absurd_samples_count_as_zero() {
    let (taps, mut clean) = (noise(1, 20_000), noise(2, 50_000));
    let mut dirty = clean.clone();
    for (frame, bad) in
        [(0, f32::NAN), (777, f32::INFINITY), (9000, f32::NEG_INFINITY), (9001, f32::MAX)]
    {
        (clean[frame], dirty[frame]) = (0.0, bad);
    }
    let got = run(&mut mono_engine(&taps), vec![dirty], || 100);
    assert_below!(error_db(&got[0], &convolve(&clean, &taps)), -110.0);
}

#[test]
fn a_swap_takes_at_most_two_periods_of_the_largest_stage_plus_the_fade() {
    for (len, block) in
        [(300, 64), (5000, 1), (SECOND, 64), (SECOND, 441), (3 * SECOND, 1024), (10 * SECOND, 64)]
    {
        let plan = Planner::new(1, 1).block_frames(block).fade_frames(1000).plan(len);
        let settled = 2 * plan.stages().last().unwrap().size + 1000;
        assert!(len != SECOND || settled <= 44_100 / 2);
        for before in [len + 5000, len + 9999] {
            let (new, input) = (noise(2, len), noise(3, before + settled + 9000));
            let mut engine = Engine::new(mono_kernel(&plan, &noise(1, len)));
            run(&mut engine, vec![input[..before].to_vec()], || block);
            assert!(engine.swap(mono_kernel(&plan, &new)).is_ok());
            let got = run(&mut engine, vec![input[before..].to_vec()], || block);
            assert_below!(
                error_db(&got[0][settled..], &convolve(&input, &new)[before + settled..]),
                -110.0
            );
            assert!(engine.take_retired().is_some() && engine.take_retired().is_none());
        }
    }
}

#[test]
fn a_change_in_the_late_tail_alone_is_heard_within_a_tenth_of_a_second_with_no_click() {
    for (len, block) in [(3 * SECOND, 64), (3 * SECOND, 441), (12 * SECOND, 256)] {
        let old = decaying_noise(1, len);
        let new = &old[..len / 3];
        let input = tone(220.0, RATE, len + 70_000);
        let [before, after] = [&old[..], new].map(|taps| convolve(&input, taps));
        for set in InstructionSet::available().into_iter().filter(|set| set.name() != "scalar") {
            let plan = Planner::new(1, 1).block_frames(block).instruction_set(set).plan(len);
            assert!(plan.stages().last().unwrap().size >= 4096);
            for moment in (len..len + 16_384).step_by(2339) {
                let mut engine = Engine::new(mono_kernel(&plan, &old));
                let mut got = run(&mut engine, vec![input[..moment].to_vec()], || block).remove(0);
                assert!(engine.swap(mono_kernel(&plan, new)).is_ok());
                got.extend(&run(&mut engine, vec![input[moment..].to_vec()], || block)[0]);
                let is_heard = |&frame: &usize| {
                    (f64::from(got[frame]) - before[frame]).abs()
                        > 1e-3 * peak(&got[len - 500..len])
                };
                let heard = (moment..got.len()).find(is_heard).unwrap() - moment;
                assert!(heard < SECOND / 10, "after {heard} frames, {len}/{block} on {set}");
                assert_below!(click_db(&got[len - 9000..], RATE), -60.0);
                assert_below!(error_db(&got[moment + 40_000..], &after[moment + 40_000..]), -100.0);
            }
        }
    }
}

#[test]
fn the_planner_takes_larger_stages_where_there_are_more_products_for_each_transform() {
    let partitions = |planner: Planner| {
        let plan = planner.block_frames(128).plan(3 * SECOND);
        plan.stages().iter().map(|stage| stage.partitions).sum::<usize>()
    };
    let diagonal = Planner::new(8, 8).paths((0..8).map(|channel| (channel, channel)));
    assert!(partitions(Planner::new(8, 8)) < partitions(diagonal));
}

#[test]
fn the_first_stage_has_the_size_of_a_block_that_is_no_power_of_two() {
    for block in [441, 480] {
        let plan = Planner::new(2, 2).block_frames(block).plan(3 * SECOND);
        assert_eq!(plan.stages()[0].size, block);
    }
}

#[test]
fn misfits_are_refused() {
    let plan = Planner::new(1, 1).plan(100);
    let error =
        |taps: &[f32], output| Kernel::new(&plan, &[taps], &[Path { output, ..MONO[0] }]).err();
    assert_eq!(error(&[0.0; 101], 0), Some(KernelError::TooLong { taps: 101, limit: 100 }));
    assert_eq!(error(&[f32::NAN], 0), Some(KernelError::NotFinite));
    assert!(matches!(error(&[1.0], 1), Some(KernelError::NoSuchPath(_))));
    assert!(mono_engine(&[1.0; 9000]).swap(mono_kernel(&plan, &[1.0])).is_err());
}
