//! Convolver's and jconvolver's configurations.

use super::*;

const FRAMES: usize = 600;

fn assert_paths(response: &Arc<Response>, wanted: [[Vec<f64>; 2]; 2]) {
    for (got, wanted) in
        matrix(response, RATE, 2, FRAMES).iter().flatten().zip(wanted.iter().flatten())
    {
        assert!(
            got.iter().zip(wanted).all(|(&got, wanted)| (f64::from(got) - wanted).abs() < 1e-6)
        );
    }
}

#[test]
fn convolvers_weights_and_delays_add_up_and_files_are_found_beside_it() {
    let (folder, [a, b, c]) = (Folder::new(), [1, 2, 3].map(|seed| decaying_noise(seed, 300)));
    folder.wav("Room.wav", 48_000, &[a.clone(), b.clone()]);
    folder
        .file("c.dbl", c.iter().flat_map(|&tap| f64::from(tap).to_le_bytes()).collect::<Vec<_>>());
    for delays in ["1 0\n0 2.5", "1 0 0 2.5"] {
        let paths =
            "C:\\Filters\\room.WAV\n0\n0.0\n0.0\nRoom.wav\n1\n-0.5 1.25\n1.0\nc.dbl\n0\n-0.0\n0.75";
        let from_left =
            [summed(FRAMES, &[(&a, 1.0, 48), (&c, -0.75, 48)]), summed(FRAMES, &[(&b, -0.5, 168)])];
        let response = load(folder.file("room.cfg", format!("48000 2 2 3\n{delays}\n{paths}")));
        assert_paths(
            &response,
            [from_left, [vec![0.0; FRAMES], summed(FRAMES, &[(&b, 0.25, 120)])]],
        );
    }
}

#[test]
fn jconvolvers_pieces_add_up_and_a_copy_has_what_comes_later() {
    let (folder, [a, b]) = (Folder::new(), [1, 2].map(|seed| decaying_noise(seed, 300)));
    std::fs::create_dir(folder.path("irs")).unwrap();
    folder.wav("irs/my room.wav", 48_000, &[a.clone(), b.clone()]);
    let text = "/cd irs\n/convolver/new 2 2 256 500 0.5\n/input/name 1 L\n\
        /impulse/read 1 1 0.5 10 20 100 2 \"my room.wav\"  # early\n/impulse/copy 2 2 1 1\n\
        /impulse/dirac 1 1 -1 4\n/impulse/read 2 1 2 250 0 0 1 my\\ room.wav";
    let (response, own) = (
        load(folder.file("room.conf", text)),
        summed(FRAMES, &[(&b[20..120], 0.5, 10), (&[1.0], -1.0, 4)]),
    );
    assert_paths(
        &response,
        [[own.clone(), vec![0.0; FRAMES]], [summed(FRAMES, &[(&a[..250], 2.0, 250)]), own]],
    );
    assert!(matches!(response.warnings(), [cut] if cut.contains("line 7 was cut")));
}

#[test]
fn a_list_plays_the_first_that_has_the_rate_and_the_channels() {
    let folder = Folder::new();
    folder.wav("one.wav", 48_000, &[vec![1.0]]);
    folder.file("six.cfg", "48000 6 6 3F\n0 0 0 0 0 0\n0 0 0 0 0 0\none.wav\n0\n0.0\n5.5");
    folder.file("two.cfg", "48000 2 2 3\n0 0\n0 0\none.wav\n0\n0.0\n1.25");
    folder.wav("fast.wav", 96_000, &[vec![0.125]]);
    let list = load(folder.file("all.txt", "six.cfg\ntwo.cfg\nfast.wav"));
    for (rate, channels, output, wanted) in
        [(RATE, 6, 5, 0.5), (RATE, 2, 1, 0.25), (96e3, 2, 0, 0.125)]
    {
        assert_below!((matrix(&list, rate, channels, 1)[0][output][0] - wanted).abs(), 1e-6);
    }
}

#[test]
fn a_line_that_is_not_understood_is_named() {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &[vec![1.0]]);
    for (text, wanted) in [
        (
            "/convolver/new 1 1 64 99\n\n/impulse/warp 1 1",
            "line 3: “/impulse/warp” is not supported",
        ),
        ("/convolver/new 1 1 64 99\n/impulse/dirac 2 1 1 0", "line 2: it names a channel"),
        (
            "/convolver/new 1 1 64 99\n/impulse/read 1 1 1 0 0 0 2 a.wav",
            "line 2: a.wav has no such channel",
        ),
        (
            "/convolver/new 2 1 64 99\n/impulse/dirac 1 1 1 0\n/impulse/dirac 2 1 1 0\n/impulse/copy 2 1 1 1",
            "line 4: “/impulse/copy”",
        ),
        ("48000 1 1 0\n0\n0\ngone.wav\n0\n0.0\n0.0", "line 4: “gone.wav” is missing"),
        ("48000 1 1 0\n0\n0\na.wav\n0\nleft\n0.0", "line 6: “left”"),
        ("48000 1 1 0\n0\n0\na.wav\n0\n0.0", "line 4: “a.wav” should be a file, followed"),
    ] {
        let said = refusal(folder.file("room.cfg", text));
        assert!(said.contains("room.cfg") && said.contains(wanted), "{said}");
    }
}
