//! Equalizer APO's `Copy`, `If`, `Stage`, `IIR` and `Device`.

use super::*;

pub const BRANCHES: &str = "Device: all
Copy: X=L Y=0.5*R
If: sampleRate >= 88200 && !(outputChannelCount > 2)
    Channel: X
ElseIf: sampleRate / 2 == 22050 or inputChannelCount == 1
    If: false
        Preamp: -40 dB
    Else:
        Channel: Y
    EndIf:
EndIf:
Preamp: -6 dB
Channel: all
Filter: ON IIR Order 1 Coefficients 1 1 4 -2
Copy: L=X+-12dB*Y R=-1*Y
Stage: pre-mix
Channel: R
Delay: 1 ms
Stage: capture
Preamp: 30 dB
";

#[test]
fn copies_branches_and_stages_play_in_their_order() {
    // Outside any branch, the selection is still the device's channels, which the last `Copy` replaces.
    for (rate, [x, y]) in [(48e3, [1.0, 1.0]), (96e3, [db(-6.0), 1.0]), (44.1e3, [1.0, db(-6.0)])] {
        let got = paths(&folder(), BRANCHES, rate, 2);
        let iir = |at: At| (1.0 + at.late(1.0 / rate)) / (4.0 - 2.0 * at.late(1.0 / rate));
        let wait = (rate / 1e3).round() / rate;
        assert_is(&got[0][0], rate, |at| x * iir(at));
        assert_is(&got[1][0], rate, |at| 0.5 * y * db(-12.0) * iir(at) * at.late(wait));
        assert_is(&got[1][1], rate, |at| -0.5 * y * iir(at) * at.late(wait));
    }
}

#[test]
fn a_copy_may_use_speakers_that_the_bus_lacks_and_may_fold_a_bed_down() {
    let folder = folder();
    let got = paths(&folder, "Copy: C=0.5*L+0.5*R L=0\nCopy: R=C", RATE, 2);
    [&got[0][1], &got[1][1]].into_iter().for_each(|taps| assert_is(taps, RATE, |_| 0.5));
    assert_below!(peak(&got[0][0]), 1e-6);
    folder.file("down.txt", "Copy: L=L+0.1*C R=R+0.2*RR");
    folder.wav("in.wav", 48_000, &Vec::from_iter((0..6).map(|channel| impulse(channel, 6))));
    folder.run("render in.wav out.wav --ir down.txt --bus stereo --set Normalize=Off");
    let wanted = [vec![1.0, 0.0, 0.1, 0.0, 0.0, 0.0], vec![0.0, 1.0, 0.0, 0.0, 0.0, 0.2]];
    assert_below!(worst_db(&folder.read("out.wav"), &wanted, 0), -110.0);

    // The other channels pass. The second is silent on stereo alone.
    for (text, sources) in
        [("Copy: L=R R=L", [1, 0, 2, 3, 4, 5]), ("Copy: L=RL R=RR", [4, 5, 2, 3, 4, 5])]
    {
        folder.file("rear.txt", text);
        let said = folder.run("render in.wav out.wav --ir rear.txt --set Normalize=Off").1;
        let wanted = sources.map(|channel| impulse(channel, 6));
        assert_below!(worst_db(&folder.read("out.wav"), &wanted, 0), -110.0);
        assert!(!said.contains("not all is heard"), "{said}");
    }
    folder.wav("in.wav", 48_000, &[vec![1.0], vec![1.0]]);
    assert!(folder.exits(1, "render in.wav out.wav --ir rear.txt").1.contains("it is silent"));
}

#[test]
fn one_device_plays_and_of_several_the_user_chooses() {
    let folder = folder();
    folder.wav("in.wav", 48_000, &[vec![1.0]]);
    folder.file("more.txt", "Preamp: -1 dB\nDevice: Headphones USB\nPreamp: -2 dB");
    let text = "Device: Speakers {1234}; HDMI\nPreamp: -20 dB\nDevice: Headphones USB\nPreamp: -4 dB\nDevice: all\nInclude: more.txt\nPreamp: -8 dB";
    assert_refuses(&folder, text, &["Speakers {1234}; HDMI; Headphones USB", "--device"]);
    for (device, wanted_db) in
        [("hdmi", -29.0), ("Headphones (USB Audio)", -15.0), ("speakers", -29.0)]
    {
        exits(
            0,
            folder
                .command("render in.wav out.wav --ir set-up --set Normalize=Off --device")
                .arg(device),
        );
        assert_below!(
            (f64::from(folder.read("out.wav")[0][0]) - db(wanted_db)).abs(),
            1e-6,
            "{device}"
        );
    }
    assert!(folder.exits(1, "info set-up --device Toaster").1.contains("each of these devices"));
    assert_is(
        &paths(&folder, "Device: Speakers; HDMI\nPreamp: -3 dB", RATE, 2)[0][0],
        RATE,
        |_| db(-3.0),
    );
}

#[test]
fn what_depends_on_more_than_the_rate_and_the_channels_is_refused() {
    for (line, cause) in [
        ("If: deviceName == \"x\"", "deviceName"),
        ("If: (sampleRate > 1", "cannot be read"),
        ("Copy: L=L+0.5", "constant"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -1.5", "not stable"),
        ("VSTPlugin: Library limiter.dll", "VSTPlugin"),
    ] {
        assert_refuses(&folder(), &format!("Preamp: -1 dB\n{line}"), &["line 2", cause]);
    }
}

#[test]
fn values_count_however_tightly_or_loosely_they_are_written() {
    let folder = folder();
    let (bell, curve) = ("Filter: ON PK Fc 1000 Hz Gain -6 dB Q 1.41", "GraphicEQ: 100 -6; 1000 3");
    for (text, clean) in [
        ("Filter: ON PK Fc1000Hz Gain-6dB Q1.41", bell),
        ("Filter: ON PK Fc 1000 Hz, Gain -6 dB, Q 1,41;", bell),
        ("Preamp: -2dB;\nDelay: -1 ms", "Preamp: -2 dB"),
        ("GraphicEQ: 100,-6.0; 1000,3.0", curve),
        ("GraphicEQ: 100, -6.0; 1000, 3,0", curve),
        ("GraphicEQ: 100 -6; 1000 3; 5000", curve),
    ] {
        let [got, wanted] = [text, clean].map(|own| samples_of(&load(folder.file("set-up", own))));
        assert!(got == wanted, "{text}");
    }
}
