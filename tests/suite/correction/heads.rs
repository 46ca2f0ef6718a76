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
