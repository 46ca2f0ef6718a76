//! HeSuVi's files.

use super::*;

/// For each of FL, FR, C, LFE, BL, BR, SL and SR, its channels to the left and the right ear.
const EARS: [[usize; 2]; 8] = [[0, 1], [8, 7], [6, 13], [6, 13], [4, 5], [12, 11], [2, 3], [10, 9]];

#[test]
fn stereo_and_surround_go_to_two_ears() {
    let folder = Folder::new();
    for (count, inputs) in
        [14, 7].into_iter().flat_map(|count| [2, 6, 8].map(|inputs| (count, inputs)))
    {
        let set: Audio = (0..count).map(|seed| decaying_noise(seed as u64, 700)).collect();
        let input: Audio = (0..inputs).map(|seed| noise(50 + seed as u64, 3000)).collect();
        let ear = |ear: usize| {
            let each: Vec<_> = input
                .iter()
                .zip(EARS)
                .map(|(input, ears)| convolve(input, &set[ears[ear] % count]))
                .collect();
            (0..3699).map(|frame| each.iter().map(|path| path[frame]).sum()).collect::<Vec<f64>>()
        };
        let (wanted, head) = ([ear(0), ear(1)], load(folder.wav("head.wav", 48_000, &set)));
        folder.wav("in.wav", 48_000, &input);
        folder.run("render in.wav out.wav --ir head.wav --set Normalize=Off");
        assert_below!(
            worst_db(&folder.read("out.wav"), &wanted, 0),
            -110.0,
            "{count} for {inputs}"
        );

        let mut host = host_with(&folder.state("--ir head.wav --set Normalize=Off"));
        let got =
            host.start_with((inputs as u32, inputs as u32), RATE, 64, false).play(input, || 64);
        assert_below!(worst_db(&got[..2], &wanted, 0), -110.0, "{count} for {inputs}");
        assert!(
            got[2..].concat().iter().all(|&sample| sample == 0.0) && head.warnings().is_empty()
        );
        assert!(String::from_utf8_lossy(&host.save()).contains(r#""format":"1""#));
    }
}

#[test]
fn diffuse_field_equalisation_takes_out_what_all_directions_share_and_is_stored() {
    let folder = Folder::new();
    // Each direction has a level and a delay of its own, and all have 16 dB at 2.5 kHz.
    let ear = |share: f64| {
        let s = Complex64::new(0.0, share * RATE / 2500.0);
        (s * s + s * 6.3 / 3.0 + 1.0) / (s * s + s / 3.0 + 1.0)
    };
    let direction = |n: usize| {
        narrow(
            &filtered(&impulse(30 + n, 512), |share| ear(share) * (0.2 + 0.02 * n as f64))[..512],
        )
    };
    folder.wav("head.wav", 48_000, &Vec::from_iter((0..14).map(direction)));
    folder.wav("in.wav", 44_100, &[vec![1.0], vec![0.0]]);
    let levels_db = |words: &str| {
        folder.run(&format!("render in.wav out.wav {words}"));
        let ears = folder.read("out.wav");
        [(0, 100.0), (0, 1000.0), (0, 2500.0), (0, 8e3), (1, 2500.0)]
            .map(|(ear, hz)| gain_db(&ears[ear], hz, 44.1e3) + 13.98)
    };
    assert_below!((levels_db("--ir head.wav --set Normalize=Off")[2] - 16.0).abs(), 0.1);
    for (flag, format) in [("", 1), ("--diffuse-field", 3)] {
        let state = folder.state(&format!("--ir head.wav --set Normalize=Off {flag}"));
        assert!(String::from_utf8_lossy(&state).contains(&format!(r#""format":"{format}""#)));
        folder.file("head.afterring", state);
    }
    let got = levels_db("--preset head.afterring");
    assert!(
        got[..4].iter().all(|db| db.abs() < 1.6) && (got[4] - got[2] - 0.83).abs() < 0.05,
        "{got:?}"
    );
}
