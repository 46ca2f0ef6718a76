//! Match Bypass.

use afterring::effect::Param;

use super::*;

const CORRECTION: &str = "Normalize=Off;Headroom=On";

/// How much louder than the input it is, for noise that differs between left and right.
fn effect_db(response: &Arc<Response>, settings: &str) -> f64 {
    let from = |input: usize| {
        let mut audio = vec![vec![0.0; 1 << 16]; 2];
        audio[input][0] = 1.0;
        play(&mut effect(Setup::new(RATE, 2, 2), &[response], settings), audio, 512)
    };
    loudness_db(&[from(0), from(1)].concat(), RATE) + 10.0 * 2f64.log10()
}

fn corrections(folder: &Folder) -> Vec<Arc<Response>> {
    let text = "Preamp: -9 dB\nFilter: ON LSC Fc 105 Hz Gain 9 dB Q 0.7\nFilter: ON PK Fc 3000 Hz Gain -6 dB Q 1";
    let linear_phase = filtered(&impulse(2000, 4001), |share| {
        Complex64::from(0.2 + 0.8 / (1.0 + (share * 300.0).powi(2)))
    });
    let real = ["Accudio ((48kHz Z.E.)) Earpods HIFI.irs", "CorredHRTF_Crossfeed.wav"]
        .into_iter()
        .filter_map(real_response);
    real.chain([
        load(folder.file("eq.txt", text)),
        response(48_000, vec![narrow(&linear_phase[..4001])]),
    ])
    .collect()
}

#[test]
fn bypass_is_as_loud_as_the_effect_with_whatever_is_set() {
    for correction in corrections(&Folder::new()) {
        for more in [
            "Mix=100",
            "Output=-7;MidGain=-9;LowCut=150",
            "Mix=50;ReportLatency=On",
            "Mix=60;Pre-delay=40;Width=30",
        ] {
            let on = effect_db(&correction, &format!("{CORRECTION};{more}"));
            let off =
                effect_db(&correction, &format!("{CORRECTION};{more};MatchBypass=On;Bypass=On"));
            println!("{} with {more}: {on:.2} and {off:.2} dB", correction.name());
            assert_below!((on.min(0.0) - off).abs(), 0.25, "{} with {more}", correction.name());
        }
    }
}

#[test]
fn it_never_amplifies_and_leaves_the_effect_alone() {
    let (quiet, input) = (response(48_000, vec![vec![0.25]]), stereo(noise, 1, 5000));
    let heard = |settings: &str| {
        play(&mut effect(Setup::new(RATE, 2, 2), &[&quiet], settings), input.clone(), 100)
    };
    assert!(heard("Normalize=Off;Output=20;MatchBypass=On;Bypass=On") == input);
    assert!(heard("Normalize=Off;MatchBypass=On") == heard("Normalize=Off"));
}

#[test]
fn it_follows_the_controls_while_bypassed_and_in_a_render() {
    let (folder, quiet) = (Folder::new(), response(48_000, vec![vec![0.25]]));
    let mut effect =
        effect(Setup::new(RATE, 2, 2).offline(true), &[&quiet], "Normalize=Off;Bypass=On");
    for (param, value, wanted) in [
        (Param::Bypass, 1.0, 1.0),
        (Param::MatchBypass, 1.0, 0.25),
        (Param::Output, -20.0, 0.025),
        (Param::MatchBypass, 0.0, 1.0),
    ] {
        effect.controls().set(param, value);
        let mut audio = vec![vec![1.0; SECOND / 2]; 2];
        for start in (0..SECOND / 2).step_by(100) {
            let mut block = borrow(&mut audio, start..start + 100);
            assert_eq!(xtask::heap::calls_in(|| effect.process(&mut block)), 0);
        }
        assert_below!((audio[0][SECOND / 2 - 1] / wanted - 1.0).abs(), 1e-3, "after {param:?}");
    }
    folder.wav("ir.wav", 48_000, &[vec![0.25]]);
    folder.wav("in.wav", 48_000, &[vec![0.5; 100]]);
    folder.run("render in.wav out.wav --ir ir.wav --set Normalize=Off --set Bypass=On --set MatchBypass=On");
    assert_below!((folder.read("out.wav")[0][50] - 0.125).abs(), 1e-4);
}
