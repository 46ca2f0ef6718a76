//! A response, captured through a simulated chain.

use afterring::ir::Response;

use crate::support::*;

fn sweep(folder: &Folder, name: &str, rate: u32) -> Vec<f32> {
    folder.run(&format!("sweep {name} --rate {rate} --to 20000"));
    folder.read(name).remove(0)
}

/// What a microphone hears of `played` through `taps`, late and with noise at −91 dBFS.
/// With 20 dB more, noise alone moves the notches of a real cabinet by over 0.2 dB.
fn record(played: &[f32], taps: &[f32], delay: usize) -> Vec<f32> {
    let heard = [vec![0.0; delay], narrow(&convolve(played, taps))].concat();
    heard.iter().zip(noise(delay as u64, heard.len())).map(|(x, noise)| x + noise * 1e-4).collect()
}

fn cabinets() -> impl Iterator<Item = (u32, Vec<f32>)> {
    let quiet = |cabinet: &Response| samples_of(cabinet)[0].iter().map(|tap| tap / 8.0).collect();
    let real = ["sm57-center-01.wav", "e606-center-02.wav"].into_iter().filter_map(real_response);
    real.chain([load("builtin:cabinet-1x12")])
        .map(move |cabinet| (cabinet.rate().unwrap(), quiet(&cabinet)))
}

/// The least and the greatest difference in dB from 80 Hz to 10 kHz.
fn differences_db(got: &[f32], wanted: &[f32], rate: u32) -> (f64, f64) {
    let frequencies = (0..=140).map(|step| 80.0 * 125f64.powf(f64::from(step) / 140.0));
    let differences =
        frequencies.map(|hz| gain_db(got, hz, rate.into()) - gain_db(wanted, hz, rate.into()));
    (lowest(differences.clone()), highest(differences))
}

#[test]
fn a_cabinet_comes_back_through_delay_and_noise_at_any_rate_of_the_sweep() {
    for (rate, taps) in cabinets() {
        let folder = Folder::new();
        folder.wav("take.wav", rate, &[record(&sweep(&folder, "same.wav", rate), &taps, 12_345)]);
        sweep(&folder, "other.wav", 96_000);
        for played in ["same.wav", "other.wav"] {
            folder.run(&format!("deconvolve {played} take.wav ir.wav"));
            let (got_rate, got) = read_wav(&folder.path("ir.wav"));
            let (least, most) = differences_db(&got[0], &taps, rate);
            assert_below!(most.max(-least), 0.2, "{} taps from {played}", taps.len());
            assert!(got_rate == rate && got[0].len() < rate as usize);
        }
    }
}

#[test]
fn a_soft_clipping_loudspeakers_harmonics_are_cut_away() {
    for (rate, taps) in cabinets() {
        let folder = Folder::new();
        // A loudspeaker's harmonics do not fold back, so it is simulated at eight times the rate.
        folder.run(&format!("sweep fine.wav --rate {} --to 20000 --silence 0", 8 * rate));
        folder.run(&format!("sweep sweep.wav --rate {rate} --to 20000"));
        let clip = |x: &f32| (2.0 * x).tanh() / 2.0 + 0.1 * x * x;
        let fine: Vec<f32> = folder.read("fine.wav")[0].iter().map(clip).collect();
        let heard =
            filtered(&fine, |share| Complex64::from(((0.0625 - share) * 200.0).clamp(0.0, 1.0)));
        let mut driven: Vec<f32> = narrow(&heard).into_iter().step_by(8).collect();
        driven.extend([0.0; SECOND]);
        folder.wav("take.wav", rate, &[record(&driven, &taps, 999)]);
        folder.run("deconvolve sweep.wav take.wav ir.wav");
        // At this drive, tanh passes 0.8117 of the fundamental.
        let (least, most) = differences_db(&folder.read("ir.wav")[0], &taps, rate);
        assert_below!((least + 1.81).abs().max((most + 1.81).abs()), 0.2);
    }
}

#[test]
fn timing_and_gain_between_channels_are_kept() {
    let folder = Folder::new();
    let played = sweep(&folder, "sweep.wav", 48_000);
    let channel = |&(delay, gain): &(usize, f32)| {
        record(&played, &impulse(delay, 500).iter().map(|x| x * gain).collect::<Vec<_>>(), 70_000)
    };
    folder.wav(
        "take.wav",
        48_000,
        &[(37, 1.0), (0, -0.25), (400, 0.5)].iter().map(channel).collect::<Audio>(),
    );
    folder.run("deconvolve sweep.wav take.wav ir.wav");
    let got = folder.read("ir.wav");
    let loudest: Vec<_> =
        got.iter().map(|c| c.iter().position(|x| f64::from(x.abs()) == peak(c)).unwrap()).collect();
    assert!(
        loudest[1] < 300
            && loudest == [loudest[1] + 37, loudest[1], loudest[1] + 400]
            && got[1][loudest[1]] < 0.0
    );
    for (channel, db) in got.iter().zip([0.0, -12.04, -6.02]) {
        assert_below!((gain_db(channel, 1e3, RATE) - db).abs(), 0.05);
    }
}

#[test]
fn a_hall_keeps_its_tail() {
    let (folder, hall) = (Folder::new(), samples_of(&load("builtin:hall")));
    let played: Vec<f32> = sweep(&folder, "sweep.wav", 48_000);
    folder.wav(
        "take.wav",
        48_000,
        &[record(&played, &hall[0].iter().map(|tap| tap / 8.0).collect::<Vec<_>>(), 500)],
    );
    folder.run("deconvolve sweep.wav take.wav ir.wav");
    assert_below!(
        (t20(&folder.read("ir.wav"), RATE, Some(250.0)) / t20(&hall[..1], RATE, Some(250.0)) - 1.0)
            .abs(),
        0.02
    );
}

#[test]
fn a_clipped_recording_or_one_with_no_sweep_says_so() {
    let folder = Folder::new();
    let played = sweep(&folder, "sweep.wav", 48_000);
    let heard = record(&played, &cabinets().last().unwrap().1, 100);
    let top = 0.7 * peak(&heard) as f32;
    for (take, message) in [
        (heard.iter().map(|x| x.clamp(-top, top)).collect(), "channel 1 is clipped"),
        (noise(1, 14 * SECOND), "no sweep was found"),
        (tone(440.0, RATE, 14 * SECOND), "no sweep was found"),
        (impulse(9000, 14 * SECOND), "no sweep was found"),
        (vec![0.0; 14 * SECOND], "no sweep was found"),
        (heard[..3 * SECOND].to_vec(), "shorter than the sweep"),
    ] {
        folder.wav("take.wav", 48_000, &[take]);
        let (_, said) = folder.exits(1, "deconvolve sweep.wav take.wav ir.wav");
        assert!(said.contains("take.wav: ") && said.contains(message), "{said}");
    }
    // A loop-back in 16 bits has flat crests, but is not clipped.
    folder.run("sweep take.wav --bits 16 --to 20000");
    folder.run("deconvolve sweep.wav take.wav ir.wav");
}

#[test]
fn a_recording_of_several_sweeps_gives_the_loudest_with_a_warning() {
    let (folder, (rate, taps)) = (Folder::new(), cabinets().last().unwrap());
    folder.run(&format!("sweep sweep.wav --rate {rate} --seconds 2 --silence 1"));
    let played = folder.read("sweep.wav").remove(0);
    for (gains, wanted) in [
        (&[1.0][..], None),
        (&[0.1, 1.0], Some("2 sweeps, and only the loudest, at 3.0 s")),
        (&[1.0, 0.9, 0.9, 0.9], Some("4 sweeps, and only the loudest, at 0.0 s")),
    ] {
        let all =
            Vec::from_iter(gains.iter().flat_map(|gain| played.iter().map(move |x| x * gain)));
        folder.wav("take.wav", rate, &[record(&all, &taps, 100)]);
        let said = folder.run("deconvolve sweep.wav take.wav ir.wav").1;
        assert!(wanted.map_or(said.is_empty(), |text| said.contains(text)), "{said}");
        let (least, most) = differences_db(&folder.read("ir.wav")[0], &taps, rate);
        assert_below!(most.max(-least), 0.5, "{gains:?}");
    }
}
