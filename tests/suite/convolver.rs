//! The library's front door.

use afterring::engine::{KernelError, Path};
use afterring::{Convolver, ConvolverError};
use xtask::heap;

use crate::support::*;

/// Plays `part` in random blocks, none of which may touch the allocator.
fn play(convolver: &mut Convolver, audio: &mut Audio, part: std::ops::Range<usize>) {
    let (mut random, mut start) = (fastrand::Rng::with_seed(1), part.start);
    while start < part.end {
        let end = part.end.min(start + random.usize(..700));
        let mut channels = borrow(audio, std::mem::replace(&mut start, end)..end);
        assert_eq!(heap::calls_in(|| convolver.process(&mut channels)), 0);
    }
}

#[test]
fn it_convolves_each_channel_with_its_own_filter() {
    let (filters, input) = (vec![noise(1, 30_000), noise(2, 77)], stereo(noise, 3, SECOND));
    let ((mut convolver, _), mut got) = (Convolver::new(&filters, 128).unwrap(), input.clone());
    play(&mut convolver, &mut got, 0..SECOND);
    assert_below!(worst_db(&got, &convolve_each(&input, &filters), 0), -120.0);
    convolver.reset();
    let mut silence = vec![vec![0.0; 999]; 2];
    play(&mut convolver, &mut silence, 0..999);
    assert_eq!((peak(&silence.concat()), convolver.tail_frames()), (0.0, 30_000));
}

#[test]
fn a_replacement_of_any_length_comes_from_another_thread_with_its_tail_and_no_click() {
    for (old, new) in [(SECOND, SECOND), (SECOND, 90_000), (SECOND, 200), (200, 20_000), (0, 99)] {
        let [old, new] = [(1, old), (2, new)].map(|(seed, len)| stereo(decaying_noise, seed, len));
        let input = vec![tone(220.0, RATE, 4 * SECOND); 2];
        let ((mut convolver, mut handle), mut got) =
            (Convolver::new(&old, 128).unwrap(), input.clone());
        play(&mut convolver, &mut got, 0..3 * SECOND);
        std::thread::scope(|scope| scope.spawn(|| handle.replace(&new)).join().unwrap().unwrap());
        play(&mut convolver, &mut got, 3 * SECOND..4 * SECOND);
        assert_below!(worst_db(&got, &convolve_each(&input, &new), 7 * SECOND / 2), -100.0);
        assert_below!(click_db(&got[0], RATE), -60.0, "{} to {}", old[0].len(), new[0].len());
    }
}

#[test]
fn after_any_run_of_replacements_a_matrix_plays_the_last() {
    let mut random = fastrand::Rng::with_seed(1);
    for (inputs, outputs) in [(8, 2), (1, 3)] {
        let path = |filter| Path { input: filter / outputs, output: filter % outputs, filter };
        let paths = Vec::from_iter((0..inputs * outputs).map(path));
        let filters =
            |seed: u64, len| Vec::from_iter((0..paths.len() as u64).map(|n| noise(seed + n, len)));
        let (mut convolver, mut handle) =
            Convolver::matrix(inputs, outputs, &filters(0, 9), &paths, 64).unwrap();
        let input =
            |frames| Vec::from_iter((0..inputs.max(outputs)).map(|n| noise(n as u64, frames)));
        for seed in 0..300 {
            handle.replace(&filters(seed, [50, 3000, 3000, 7000][random.usize(..4)])).unwrap();
            let frames = random.usize(..4) * random.usize(..900);
            play(&mut convolver, &mut input(frames), 0..frames);
        }
        let (last, input) = (filters(999, 5000), input(SECOND));
        handle.replace(&last).unwrap();
        drop(handle);
        let mut got = input.clone();
        play(&mut convolver, &mut got, 0..SECOND);
        let mut wanted = vec![vec![0.0; SECOND]; outputs];
        for path in &paths {
            let wet = convolve(&input[path.input], &last[path.filter]);
            wanted[path.output].iter_mut().zip(wet).for_each(|(sum, sample)| *sum += sample);
        }
        assert_below!(worst_db(&got[..outputs], &wanted, SECOND / 2), -110.0);
    }
}

#[test]
fn bad_filters_are_refused_and_the_old_ones_play_on() {
    assert_eq!(Convolver::new(&[[1.0]; 65], 64).err(), Some(ConvolverError::Channels(65)));
    assert_eq!(Convolver::new(&[[1.0]; 0], 64).err(), Some(ConvolverError::Channels(0)));
    let (mut convolver, mut handle) = Convolver::new(&[[2.0]], 0).unwrap();
    assert_eq!(handle.replace(&[[f32::NAN]]), Err(KernelError::NotFinite.into()));
    assert_eq!(
        handle.replace(&[[1.0]; 2]),
        Err(ConvolverError::FilterCount { playing: 1, given: 2 })
    );
    let mut got = vec![vec![1.0; 9999]];
    play(&mut convolver, &mut got, 0..9999);
    assert_below!(error_db(&got[0], &[2.0; 9999]), -120.0);
}
