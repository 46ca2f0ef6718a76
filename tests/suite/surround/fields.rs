//! Recorded sound fields, decoded to speakers and converted to other orders.

use super::*;

/// A reflection from so many degrees to the left and up, in AmbiX up to the second order.
fn reflection(azimuth: f32, elevation: f32) -> [f32; 9] {
    let (a, e, root) = (azimuth.to_radians(), elevation.to_radians(), 0.75f32.sqrt());
    let [x, y, z] = [a.cos() * e.cos(), a.sin() * e.cos(), e.sin()];
    [
        1.0,
        y,
        z,
        x,
        2.0 * root * x * y,
        2.0 * root * y * z,
        1.5 * z * z - 0.5,
        2.0 * root * x * z,
        root * (x * x - y * y),
    ]
}

/// Writes it at the first and second order and as B-format, and returns the files' names.
fn rooms(folder: &Folder, ambix: [f32; 9]) -> [&'static str; 3] {
    let fuma = [ambix[0] * 0.5f32.sqrt(), ambix[3], ambix[1], ambix[2]];
    [("first-ambix.wav", &ambix[..4]), ("second-ambix.wav", &ambix[..]), ("room.amb", &fuma[..])]
        .map(|(name, gains)| {
            folder.wav(name, 48_000, &Audio::from_iter(gains.iter().map(|&gain| vec![gain])));
            name
        })
}

fn loudest(levels: &[f64]) -> usize {
    (0..levels.len()).max_by(|&a, &b| levels[a].total_cmp(&levels[b])).unwrap()
}

#[test]
fn a_reflection_from_the_left_rear_is_loudest_in_the_left_surround() {
    let folder = Folder::new();
    for (bus, inputs, azimuth, left) in [
        ("5.1", 6, 110.0, 4),
        ("5.1", 1, 135.0, 4),
        ("7.1", 8, 135.0, 4),
        ("7.1", 2, 90.0, 6),
        ("7.1.4", 12, 135.0, 4),
        ("9.1.6", 1, 135.0, 4),
    ] {
        for room in rooms(&folder, reflection(azimuth, 0.0)) {
            let levels = levels_db(&rendered(
                &folder,
                &only(0, inputs),
                &format!("--ir {room} --bus {bus}"),
            ));
            assert_eq!(
                (loudest(&levels), levels[LFE]),
                (left, f64::NEG_INFINITY),
                "{room} on {bus}: {levels:.1?}"
            );
            assert_below!(levels[left + 1] - levels[left], -6.0, "{room} on {bus}");
        }
    }
}

#[test]
fn a_reflection_from_above_is_loudest_in_the_heights() {
    let folder = Folder::new();
    for (bus, first_height) in
        [("5.1.2", 6), ("5.1.4", 6), ("7.1.2", 8), ("7.1.4", 8), ("9.1.6", 10)]
    {
        for room in rooms(&folder, reflection(0.0, 90.0)) {
            let levels = levels_db(&rendered(&folder, &[1.0], &format!("--ir {room} --bus {bus}")));
            let (below, above) = levels.split_at(first_height);
            assert!(
                lowest(above.iter().copied()) > highest(below.iter().copied()),
                "{room} on {bus}: {levels:.1?}"
            );
        }
    }
}

#[test]
fn the_decoder_is_symmetric_and_about_as_loud_from_every_side() {
    let folder = Folder::new();
    let decoded = |azimuth: f32| {
        rendered(
            &folder,
            &[1.0],
            &format!("--ir {} --bus 7.1.4", rooms(&folder, reflection(azimuth, 10.0))[1]),
        )
    };
    let levels = [0.0, 40.0, 75.0, 120.0, 180.0].map(|azimuth| {
        let (one, mirrored) = (decoded(azimuth), decoded(-azimuth));
        for (left, right) in LEFT_OF_7_1_4.into_iter().zip(RIGHT_OF_7_1_4) {
            assert_below!((one[left][0] - mirrored[right][0]).abs(), 1e-5);
        }
        level_db(&one)
    });
    assert_below!(highest(levels) - lowest(levels), 3.0, "{levels:.1?}");
}

#[test]
fn on_an_ambisonic_bus_it_is_converted_to_that_order_and_convention() {
    let (folder, ambix) = (Folder::new(), reflection(50.0, 20.0));
    for (room, own) in rooms(&folder, ambix).into_iter().zip([4, 9, 4]) {
        for (order, count) in [(1, 4), (3, 16)] {
            let mut wanted = ambix[..own].to_vec();
            wanted.resize(count, 0.0);
            // With Normalize on, W is as loud as the input.
            for (inputs, normalize) in [(1, "Off"), (count, "Off"), (1, "On"), (count, "On")] {
                let got = rendered(
                    &folder,
                    &only(0, inputs),
                    &format!("--ir {room} --bus ambix{order} --set Normalize={normalize}"),
                );
                assert_below!(
                    error_db(&got.concat(), &wanted),
                    -80.0,
                    "{room} at order {order} from {inputs}"
                );
            }
        }
    }
}
