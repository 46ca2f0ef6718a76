//! Any inputs on any outputs, in the command and in both plugins.

use xtask::heap::calls_in;
use xtask::host::Format;

use super::*;

fn rounded(audio: &Audio) -> Vec<f32> {
    audio.iter().map(|channel| (channel[0] * 1e3).round() / 1e3).collect()
}

#[test]
fn each_name_gives_its_channels_and_wavs_mask() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &[vec![1.0]]);
    for (name, channels, mask) in [
        ("lcr", 3, 0x7),
        ("quad", 4, 0x33),
        ("5.0", 5, 0x37),
        ("5.1", 6, 0x3f),
        ("7.0", 7, 0x637),
        ("7.1", 8, 0x63f),
        ("5.1.2", 8, 0x503f),
        ("5.1.4", 10, 0x2_d03f),
        ("7.1.2", 10, 0x563f),
        ("7.1.4", 12, 0x2_d63f),
        ("9.1.6", 16, 0x2_d6ff),
        ("ambix1", 4, 0),
        ("ambix7", 64, 0),
    ] {
        assert_eq!(
            rendered(&folder, &[1.0, 0.5], &format!("--ir ir.wav --bus {name}")).len(),
            channels
        );
        let bytes = std::fs::read(folder.path("out.wav")).unwrap();
        let format = bytes.windows(4).position(|word| word == b"fmt ").unwrap();
        assert_eq!(bytes[format + 28..][..4], u32::to_le_bytes(mask), "{name}");
    }
    let said = folder.exits(2, "render in.wav out.wav --ir ir.wav --bus ambix8").1;
    assert!(said.contains("no such bus") && said.contains("7.1.4"), "{said}");
    let said = folder.exits(1, "render in.wav out.wav --ir ir.wav --input-bus 5.1").1;
    assert!(said.contains("in.wav: it has 2 channels, but --input-bus 5.1 has 6"), "{said}");
}

#[test]
fn the_dry_sound_stays_on_its_speakers_or_is_folded_as_in_bs_775() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &[vec![1.0]]);
    let cases: [(&[f32], &str, &[f32]); 10] = [
        (&[1.0], "5.1", &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
        (&[1.0], "quad", &[1.0, 1.0, 0.0, 0.0]),
        (&[1.0, 0.5], "5.0", &[1.0, 0.5, 0.0, 0.0, 0.0]),
        (&[1.0, 0.5], "mono", &[0.75]),
        (&[1.0, 0.5], "6", &[1.0, 0.5, 1.0, 0.5, 1.0, 0.5]),
        (&only(2, 6), "stereo", &[0.707, 0.707]),
        (&only(LFE, 6), "stereo", &[0.0, 0.0]),
        (&only(11, 12), "stereo", &[0.0, 0.707]),
        (&only(6, 8), "5.1", &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        (&[1.0, 0.0], "ambix1", &[1.0, 0.5, 0.0, 0.866]),
    ];
    for (frame, bus, wanted) in cases {
        // A response that changes nothing takes the same way.
        for flags in ["--set Mix=0", "--set Bypass=On", ""] {
            let got = rendered(&folder, frame, &format!("--ir ir.wav --bus {bus} {flags}"));
            assert_eq!(rounded(&got), wanted, "{frame:?} on {bus} {flags}");
        }
    }
}

#[test]
fn with_no_response_the_input_passes_to_its_own_speakers() {
    let cases: [((u32, u32), &[f32]); 3] =
        [((1, 6), &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]), ((6, 2), &[2.414, 2.414]), ((2, 1), &[1.0])];
    for (format, (bus, wanted)) in
        [Format::Clap, Format::Vst3].into_iter().flat_map(|format| cases.map(|case| (format, case)))
    {
        let mut host = xtask::host::Host::built(format).unwrap();
        let mut player = host.start_with(bus, RATE, 64, false);
        let width = bus.0.max(bus.1) as usize;
        assert_eq!(
            rounded(&player.play(vec![vec![1.0; 64]; width], || 64))[..wanted.len()],
            *wanted
        );
        player.play(vec![vec![0.0; 640]; width], || 64);
        let mut silence = vec![vec![0.0; 64]; bus.0 as usize];
        silence.resize(width, vec![9.0; 64]);
        assert_eq!(level_db(&player.play(silence, || 64)[..wanted.len()]), f64::NEG_INFINITY);
    }
}

#[test]
fn both_plugins_play_what_render_writes_and_never_allocate() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &stereo(decaying_noise, 1, 9000));
    folder.wav("key.wav", 48_000, &[vec![0.0]]);
    for (bus, names, spread) in [
        ((2, 6), "--bus 5.1", 60),
        ((1, 12), "--bus 7.1.4", 100),
        ((12, 12), "--bus 7.1.4", 100),
        ((12, 2), "--bus stereo", 40),
        ((2, 16), "--bus ambix3", 100),
        ((9, 2), "--input-bus ambix2 --bus stereo", 0),
        ((64, 64), "--bus ambix7", 50),
    ] {
        let flags = format!(
            "--ir ir.wav --set Spread={spread} --set Mix=70 --set Width=60 --set Duck=6 --set ModDepth=40 --set SurroundGain=-3 --set HeightGain=2"
        );
        let mut input: Audio = (0..bus.0).map(|seed| noise(seed.into(), 12_000)).collect();
        folder.wav("in.wav", 48_000, &input);
        folder.run(&format!("render in.wav out.wav {flags} {names}"));
        let (wanted, state) = (folder.read("out.wav"), folder.state(&flags));
        input.resize(bus.0.max(bus.1) as usize, vec![9.0; 12_000]);
        for format in [Format::Clap, Format::Vst3] {
            let (mut host, mut got) = (loaded(format, &state), input.clone());
            let mut player = host.start_with(bus, RATE, 200, false);
            assert_eq!(
                calls_in(|| (0..60).for_each(|n| player.process(&mut got, 200 * n..200 * (n + 1)))),
                0
            );
            let [got, wanted] = [&got, &wanted].map(|audio| {
                Vec::from_iter(audio[..bus.1 as usize].iter().flat_map(|c| c[..12_000].to_vec()))
            });
            assert_below!(error_db(&got, &wanted), -100.0, "{names} from {} in {format:?}", bus.0);
        }
    }
}

#[test]
fn the_surround_and_height_gains_move_their_own_speakers_wet_sound() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &[vec![0.0, 1.0]]);
    let got = rendered(
        &folder,
        &[1.0; 12],
        "--ir ir.wav --bus 7.1.4 --set Mix=50 --set SurroundGain=-inf --set HeightGain=6.0206",
    );
    assert_eq!(rounded(&got), [0.5; 12]);
    let wet = Audio::from_iter(got.iter().map(|channel| channel[1..].to_vec()));
    assert_eq!(rounded(&wet), [[0.5; 4], [0.0; 4], [1.0; 4]].concat());
}

#[test]
fn width_and_modulation_work_on_the_widest_sound_field() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &stereo(decaying_noise, 1, 9000));
    let render = |flags: &str| {
        rendered(
            &folder,
            &[1.0, 0.0],
            &format!("--ir ir.wav --bus ambix7 --set Spread=100 {flags}"),
        )
    };
    let (plain, narrow, modulated) =
        (render(""), render("--set Width=0"), render("--set ModDepth=100 --set ModRate=5"));
    for (acn, (plain, narrow)) in plain.iter().zip(&narrow).enumerate() {
        // A harmonic whose index is below 0 is odd between left and right.
        let is_odd = acn < acn.isqrt() * (acn.isqrt() + 1);
        assert!(
            energy(plain) > 0.0 && if is_odd { energy(narrow) == 0.0 } else { narrow == plain },
            "{acn}"
        );
        assert!(error_db(&modulated[acn][6000..9000], &plain[6000..9000]) > -6.0, "{acn}");
    }
}

#[test]
fn a_file_with_a_channel_for_each_speaker_fills_the_bed_from_stereo() {
    let folder = Folder::new();
    folder.wav(
        "room.wav",
        48_000,
        &(1..=6).map(|level| vec![level as f32 / 10.0]).collect::<Audio>(),
    );
    assert_eq!(
        rounded(&rendered(&folder, &[1.0, 0.0], "--ir room.wav --bus 5.1")),
        [0.1, 0.0, 0.212, 0.283, 0.5, 0.0]
    );
    assert_eq!(
        rounded(&rendered(&folder, &[1.0], "--ir room.wav --bus 5.1")),
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    );
}

#[test]
fn a_bed_goes_through_a_head_into_stereo() {
    let folder = Folder::new();
    folder.wav(
        "head.wav",
        48_000,
        &(1..=14).map(|level| vec![level as f32 / 100.0]).collect::<Audio>(),
    );
    let state = folder.state("--ir head.wav --set Normalize=Off");
    // A set with no heights plays the top front left from the front left. 7.0 is not taken for a matrix.
    for (inputs, input, wanted) in
        [(12, 4, [0.05, 0.06]), (12, 8, [0.01, 0.02]), (7, 6, [0.11, 0.1])]
    {
        let mut host = host_with(&state);
        let audio = only(input, inputs).iter().map(|&sample| vec![sample]).collect();
        assert_eq!(
            rounded(&host.start_with((inputs as u32, 2), RATE, 64, false).play(audio, || 1))[..2],
            wanted
        );
    }
}

#[test]
fn a_crossover_plays_from_stereo_on_four_outputs() {
    let folder = Folder::new();
    folder.wav("ways.wav", 48_000, &[vec![0.5, 0.5], vec![0.5, -0.5]]);
    let ways = (0..4).map(|way| {
        format!("/impulse/read {} {} 1 0 0 0 {} ways.wav\n", way % 2 + 1, way + 1, way / 2 + 1)
    });
    folder.file("ways.conf", format!("/convolver/new 2 4 64 100\n{}", String::from_iter(ways)));
    let state =
        folder.state("--ir ways.conf --set Spread=100 --set SurroundGain=12 --set Protect=On");
    for format in [Format::Clap, Format::Vst3] {
        let mut host = loaded(format, &state);
        let got = host
            .start_with((2, 4), RATE, 64, false)
            .play([1.0, 0.5, 9.0, 9.0].map(|x| vec![x, 0.0]).into(), || 2);
        assert_below!(
            error_db(&got.concat(), &[0.5, 0.5, 0.25, 0.25, 0.5, -0.5, 0.25, -0.25]),
            -110.0
        );
    }
}

#[test]
fn a_response_that_is_too_long_for_so_many_channels_is_declined() {
    let folder = Folder::new();
    folder.wav("long.wav", 48_000, &[noise(1, 70 * SECOND)]);
    folder.wav("in.wav", 48_000, &[vec![1.0]]);
    let said =
        folder.exits(1, "render in.wav out.wav --ir long.wav --bus ambix7 --set Normalize=Off").1;
    assert!(said.contains("long.wav: it is too long for 64 channels"), "{said}");
}
