//! `afterring correct`.

use afterring::effect::Param;

use crate::support::*;

const SIZE: usize = 1 << 18;
const FLAT: &str = "20 0\n20000 0\n";

fn bin_hz(bin: usize) -> f64 {
    bin as f64 * RATE / SIZE as f64
}

/// The power that the seats hear on average through a filter.
fn powers(seats: &[Vec<f32>], filter: &[f32]) -> Vec<f64> {
    let (filter, seats) =
        (spectrum(filter, SIZE), Vec::from_iter(seats.iter().map(|seat| spectrum(seat, SIZE))));
    (0..SIZE / 2)
        .map(|bin| seats.iter().map(|seat| (seat[bin] * filter[bin]).norm_sqr()).sum())
        .collect()
}

/// The levels in bands, of which there are `parts` in an octave.
fn bands_db(powers: &[f64], [from, to]: [f64; 2], parts: f64) -> Vec<(f64, f64)> {
    let band = |hz: f64| {
        let [low, high] =
            [-0.5, 0.5].map(|edge: f64| (hz * (edge / parts).exp2() / bin_hz(1)) as usize);
        (hz, 10.0 * (powers[low..high].iter().sum::<f64>() / (high - low) as f64).log10())
    };
    (0..)
        .map(|step| from * (f64::from(step) / parts).exp2())
        .take_while(|&hz| hz <= to)
        .map(band)
        .collect()
}

fn mean_and_deviation(bands: &[(f64, f64)]) -> (f64, f64) {
    let mean = bands.iter().map(|band| band.1).sum::<f64>() / bands.len() as f64;
    (
        mean,
        (bands.iter().map(|band| (band.1 - mean).powi(2)).sum::<f64>() / bands.len() as f64).sqrt(),
    )
}

/// The standard deviations in the bass, in sixths of an octave, and over all, in thirds.
fn deviations_db(powers: &[f64]) -> [f64; 2] {
    [([50.0, 500.0], 6.0), ([60.0, 12e3], 3.0)]
        .map(|(band, parts)| mean_and_deviation(&bands_db(powers, band, parts)).1)
}

fn highest_db(filter: &[f32], band: std::ops::Range<f64>) -> f64 {
    let bins =
        spectrum(filter, SIZE).into_iter().enumerate().filter(|own| band.contains(&bin_hz(own.0)));
    20.0 * highest(bins.map(|own| own.1.norm())).log10()
}

/// A speaker that falls by 24 dB an octave below `low_hz`, in a room with three modes and a dip.
fn seat(seed: u64, low_hz: f64, delay: usize, gain: f32) -> Vec<f32> {
    let mut taps = Vec::from_iter(decaying_noise(seed, 9000).iter().map(|tap| 0.02 * tap));
    taps[0] = 1.0;
    taps.resize(SECOND, 0.0);
    let response = |share: f64| {
        let s = |hz: f64| Complex64::new(0.0, share * RATE / hz);
        let bell = |hz: f64, gain: f64| {
            (s(hz) * s(hz) + s(hz) * gain / 4.0 + 1.0) / (s(hz) * s(hz) + s(hz) / 4.0 + 1.0)
        };
        let cut = s(low_hz) * s(low_hz) / (s(low_hz) * s(low_hz) + s(low_hz) * 1.414 + 1.0);
        cut * cut * bell(70.0, 3.0) * bell(130.0, 2.5) * bell(310.0, 0.5) * bell(2500.0, 1.8)
    };
    let heard = narrow(&filtered(&taps, response)[..SECOND / 2]);
    vec![0.0; delay]
        .into_iter()
        .chain(heard.iter().map(|tap| gain * tap))
        .take(SECOND / 2)
        .collect()
}

fn corrected(folder: &Folder, words: &str) -> Audio {
    folder.file("flat.txt", FLAT);
    folder.run(&format!("correct {words} -o filter.wav"));
    folder.read("filter.wav")
}

#[test]
fn a_real_speaker_at_two_seats_comes_out_flat() {
    let Some(rooms) = real("rooms") else { return };
    let folder = Folder::new();
    let seats = ["left", "right"].map(|side| {
        let (mut command, name) = (folder.command("deconvolve"), format!("seat-{side}.wav"));
        exits(
            0,
            command
                .arg(rooms.join("sweep.wav"))
                .arg(rooms.join(format!("room-FC-{side}.wav")))
                .arg(&name),
        );
        folder.read(&name).remove(0)
    });
    let filter = corrected(&folder, "seat-left.wav seat-right.wav --target flat.txt");
    let [before, after] =
        [&[1.0][..], &filter[0]].map(|filter| deviations_db(&powers(&seats, filter)));
    println!("{before:.2?} dB before, and {after:.2?} after, with {} taps", filter[0].len());
    assert!(
        filter.len() == 1 && before[0] > 3.0 && after[0] <= 1.7 && after[1] <= 1.0,
        "{after:?}"
    );
    assert_below!(highest_db(&filter[0], 0.0..24e3), 6.0);
    for name in ["room-target.csv", "room-mic-calibration.txt"] {
        std::fs::copy(rooms.join(name), folder.path(name)).unwrap();
    }
    // That microphone is 6 dB low at the top, so the speaker needs less there.
    let plain = corrected(&folder, "seat-left.wav --target room-target.csv");
    let calibrated =
        corrected(&folder, "seat-left.wav --target room-target.csv --mic room-mic-calibration.txt");
    assert_below!(gain_db(&calibrated[0], 15e3, RATE), gain_db(&plain[0], 15e3, RATE) - 1.0);
}

#[test]
fn a_room_is_flattened_within_the_limit_of_boost_and_with_none_below_the_speaker() {
    let folder = Folder::new();
    for (low_hz, max_boost) in [(35.0, 6.0), (35.0, 0.0), (110.0, 12.0)] {
        let seats = [1, 2].map(|seed| seat(seed, low_hz, 0, 0.1));
        (0..2).for_each(|n| _ = folder.wav(format!("{n}.wav"), 48_000, &seats[n..=n]));
        let filter =
            corrected(&folder, &format!("0.wav 1.wav --target flat --max-boost {max_boost}"))
                .remove(0);
        assert_below!(highest_db(&filter, 0.0..24e3), max_boost);
        assert_below!(highest_db(&filter, 0.0..low_hz / 2.0), 0.1, "below {low_hz} Hz");
        // Minimum phase has the energy as early as it can be.
        assert_below!(0.8 * energy(&filter), energy(&filter[..48]));
        if max_boost == 6.0 {
            let [before, after] =
                [&[1.0][..], &filter].map(|filter| deviations_db(&powers(&seats, filter)));
            assert!(before[0] > 3.0 && after[0] <= 1.0 && after[1] <= 0.7, "{before:?}, {after:?}");
        }
    }
}

#[test]
fn only_the_range_is_corrected_and_the_usual_target_falls() {
    let (folder, room) = (Folder::new(), [seat(1, 30.0, 0, 1.0)]);
    folder.wav("seat.wav", 48_000, &room);
    let filter = corrected(&folder, "seat.wav --from 100 --to 400").remove(0);
    assert!(
        [70.0, 600.0, 2500.0].iter().all(|&hz| gain_db(&filter, hz, RATE).abs() < 0.05)
            && gain_db(&filter, 130.0, RATE) < -3.0
    );
    for (flags, wanted) in [("", [0.0, -3.2]), ("--tilt 0 --bass 3", [3.0, 0.0])] {
        let bands = bands_db(
            &powers(&room, &corrected(&folder, &format!("seat.wav {flags}"))[0]),
            [50.0, 9e3],
            1.0,
        );
        assert_below!((bands[0].1 - bands[3].1 - wanted[0]).abs(), 1.2, "{flags}: {bands:?}");
        assert_below!((bands[7].1 - bands[3].1 - wanted[1]).abs(), 0.6, "{flags}: {bands:?}");
    }
}

#[test]
fn speakers_are_matched_in_level_and_in_time() {
    let folder = Folder::new();
    let speakers = [
        seat(1, 35.0, 20, 0.4),
        seat(2, 45.0, 157, 0.1),
        vec![0.0; SECOND / 2],
        seat(3, 35.0, 60, 0.2),
    ];
    folder.wav("seat.wav", 48_000, &speakers);
    let filters = corrected(&folder, "seat.wav");
    let heard = [0, 1, 3].map(|n| {
        let taps = convolve(&speakers[n], &filters[n]);
        let level_db = mean_and_deviation(&bands_db(
            &powers(&speakers[n..=n], &filters[n]),
            [200.0, 5e3],
            3.0,
        ))
        .0;
        (taps.iter().position(|tap| tap.abs() == peak(&taps)).unwrap(), level_db)
    });
    assert!(heard.iter().all(|own| own.0 == 157 && (own.1 - heard[1].1).abs() < 0.3), "{heard:?}");
    assert!(
        filters.iter().all(|filter| highest_db(filter, 0.0..24e3) <= 6.0)
            && (filters[2][0] - 1.0).abs() < 1e-4
    );
    folder.wav("other.wav", 48_000, &speakers[..2]);
    assert!(
        folder
            .exits(1, "correct seat.wav other.wav -o x.wav")
            .1
            .contains("seat.wav has 4 channels and other.wav has 2")
    );
}

#[test]
fn a_headphones_curve_is_brought_to_its_target_through_the_microphones_calibration() {
    let folder = Folder::new();
    let bump = |hz: f64, at: f64, db: f64| db * (-(hz / at).log2().powi(2)).exp();
    let target = |hz: f64| bump(hz, 3e3, 10.0) + bump(hz, 40.0, 4.0);
    let own = |hz: f64| bump(hz, 2500.0, 12.0) + bump(hz, 200.0, 4.0);
    let microphone = |hz: f64| bump(hz, 10e3, 3.0);
    let text = |row: &dyn Fn(f64) -> String| {
        String::from_iter((0..=240).map(|step| row(20.0 * (f64::from(step) / 24.0).exp2())))
    };
    let measured = text(&|hz| {
        format!("{hz:.2};{:.2};0,0\r\n", 90.0 + own(hz) + microphone(hz)).replace('.', ",")
    });
    folder.file(
        "phones.csv",
        Vec::from_iter(
            format!("\u{FEFF}Frequenz;Pegel;Phase\r\n{measured}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        ),
    );
    folder.file(
        "target.csv",
        format!("frequency,raw\n{}", text(&|hz| format!("{hz:.2},{:.2}\n", target(hz)))),
    );
    folder.file(
        "mic.txt",
        format!(
            "\"Sens Factor =-1.2dB, SERNO: 7000000\"\n{}",
            text(&|hz| format!("{hz:.3}\t{:.4}\n", microphone(hz)))
        ),
    );
    let filter = corrected(&folder, "phones.csv --target target.csv --mic mic.txt").remove(0);
    let errors = (0..50)
        .map(|step| 40.0 * (f64::from(step) / 6.0).exp2())
        .map(|hz| own(hz) + gain_db(&filter, hz, RATE) - target(hz));
    assert_below!(highest(errors.clone()) - lowest(errors), 0.6);

    folder.file("broken.csv", "20,1.0\n50,2.0\n100,#N/A\n200,1.0\n400,1.0\n800,0.0\n");
    for call in ["phones.csv --target broken.csv", "phones.csv --mic broken.csv", "broken.csv"] {
        let said = folder.exits(1, &format!("correct {call} -o x.wav")).1;
        assert!(said.starts_with("error: broken.csv: line 3"), "{said}");
    }
    assert!(folder.exits(1, "correct phones.csv -o phones.csv").1.contains("also an input"));
}

#[test]
fn a_preset_plays_the_filter_as_a_correction() {
    let folder = Folder::new();
    folder.wav("seat.wav", 48_000, &[seat(1, 35.0, 0, 1.0), seat(2, 35.0, 30, 1.0)]);
    folder.wav("in.wav", 48_000, &[vec![1.0], vec![1.0]]);
    let filters = corrected(&folder, "seat.wav");
    folder.run("correct seat.wav -o room.afterring");
    folder.run("render in.wav out.wav --preset room.afterring");
    folder.run("render in.wav wanted.wav --ir filter.wav --set Normalize=Off --set Headroom=On");
    assert!(folder.read("out.wav") == folder.read("wanted.wav") && filters.len() == 2);
    let mut host = host_with(&std::fs::read(folder.path("room.afterring")).unwrap());
    assert_eq!(host.text(Param::MatchBypass.name()), "On");
}
