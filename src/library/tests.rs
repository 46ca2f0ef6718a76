//! What the command cannot show: a scan that is stopped, and the steps from one sound to the next.

use tempfile::TempDir;
use xtask::signal::{decaying_noise, write_wav};

use super::catalogue::Catalogue;
use super::choices::Choices;
use super::homes::Homes;
use super::index::Index;
use super::scan::{Progress, Scan};
use crate::ir::interrupt::Interrupt;
use crate::ir::load::builtin::BUILTINS;

/// Scans until so many files have been read. Returns the last progress, and the number of the user's entries.
fn scan(homes: &Homes, choices: &Choices, stop_after: usize) -> (Progress, usize) {
    let (mut index, interrupt, mut last) =
        (Index::read(homes), Interrupt::default(), Progress::default());
    let mut report = |_: &Index, progress: Progress| {
        last = progress;
        if progress.done == stop_after {
            interrupt.raise();
        }
    };
    interrupt.allow(|| Scan::new(homes, &mut index).run(choices, &mut report).unwrap());
    (last, Catalogue::new(&Index::read(homes), choices).entries.len() - BUILTINS.len())
}

#[test]
fn a_scan_that_is_stopped_goes_on_from_there_and_then_reads_only_what_changes() {
    let home = TempDir::new().unwrap();
    let (homes, folder) = (Homes::within(home.path()), home.path().join("irs"));
    let write =
        |name: &str, frames| write_wav(&folder.join(name), 48_000, &[decaying_noise(1, frames)]);
    std::fs::create_dir(&folder).unwrap();
    (0..10).for_each(|number| write(&format!("{number}.wav"), 9000));
    let choices = Choices::change(&homes, |choices| choices.add_folder(&folder)).unwrap();
    let progress = |done, total| Progress { done, total };

    assert_eq!(scan(&homes, &choices, 4), (progress(4, 10), 4));
    assert_eq!(scan(&homes, &choices, 99), (progress(6, 6), 10));
    assert_eq!(scan(&homes, &choices, 99), (progress(0, 0), 10));
    write("3.wav", 9001);
    write("hall L.wav", 9000);
    assert_eq!(scan(&homes, &choices, 99), (progress(2, 2), 11));
    write("hall R.wav", 9000);
    assert_eq!(scan(&homes, &choices, 99), (progress(1, 1), 11));
    std::fs::remove_file(folder.join("hall L.wav")).unwrap();
    assert_eq!(scan(&homes, &choices, 99), (progress(1, 1), 11));
}

#[cfg(feature = "editor")]
#[test]
fn each_direction_leads_to_the_nearest_that_differs_in_that_way() {
    use super::likeness::Direction::*;
    use super::sound::Sound;
    let space = |seconds: f64, smoothing: f32| {
        let smooth =
            |last: &mut f32, tap: f32| Some(*last * smoothing + tap).inspect(|&new| *last = new);
        let taps =
            decaying_noise(1, (seconds * 48e3) as usize).into_iter().scan(0.0, smooth).collect();
        Sound::of(&crate::ir::Response::from_channels("", Some(48_000), vec![taps]).unwrap())
    };
    let grid = Vec::from_iter([0.5, 0.8, 1.2, 1.8, 2.7].into_iter().flat_map(|seconds| {
        [0.95, 0.85, 0.7, 0.4, 0.0].map(|smoothing| space(seconds, smoothing))
    }));
    let from_middle = [Darker, Brighter, Shorter, Longer]
        .map(|direction| direction.nearest(&grid[12], grid.iter()));
    assert_eq!(from_middle, [11, 13, 7, 17].map(Some));
    assert_eq!(
        [Brighter, Longer].map(|direction| direction.nearest(&grid[24], grid.iter())),
        [None; 2]
    );
}
