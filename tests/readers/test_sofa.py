"""SOFA files as h5py writes them."""

import subprocess

import numpy as np
import pytest
from material import COMMAND, error_db, paths, write_sofa

# Of FL, FR, C, LFE, BL, BR, SL and SR, to the left.
ANGLES = [30, 330, 0, 0, 150, 210, 90, 270]


def assert_ears(folder, file, rate, ears_at, bound_db):
    for got, angle in zip(paths(folder, file, 8, rate), ANGLES, strict=True):
        assert error_db(got, ears_at(angle).T) <= bound_db


@pytest.mark.parametrize("is_cartesian", [False, True])
@pytest.mark.parametrize("has_own_delays", [False, True])
def test_each_speaker_gets_its_nearest_measurement_and_delay(
    tmp_path, is_cartesian, has_own_delays
):
    random = np.random.default_rng(1)
    # None is quite at a speaker, and the second ring is too high.
    positions = np.array([(a + 2, e, 1.5) for e in [1, 40] for a in range(-180, 180, 10)])
    taps = random.uniform(-2, 2, (72, 2, 50))
    delays = random.integers(0, 30, (72 if has_own_delays else 1, 2))
    if is_cartesian:
        a, e = np.radians(positions[:, :2].T)
        positions = 1.5 * np.c_[np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)]
    kind = {"dtype": "f4", "libver": "latest"} if has_own_delays else {}
    write_sofa(tmp_path / "head", taps, positions, delays, is_cartesian, **kind)

    def ears_at(angle):
        index = (angle + 180) % 360 // 10
        pairs = zip(taps[index], delays[index % len(delays)])
        return np.array([np.pad(ear, (delay, 30 - delay)) for ear, delay in pairs])

    assert_ears(tmp_path, tmp_path / "head", 96_000, ears_at, -110)


@pytest.mark.parametrize(
    ("more", "seen_at", "ears"),
    [
        ({"ListenerView": [[0, 1, 0]]}, lambda angle: angle + 90, [0, 1]),
        ({"ListenerView": [[1, 0, 0]], "ListenerUp": [[0, 0, -1]]}, lambda angle: -angle, [0, 1]),
        ({"ReceiverPosition": [[[0], [-0.09], [0]], [[0], [0.09], [0]]]}, lambda a: a, [1, 0]),
    ],
)
def test_the_head_may_face_any_way_and_have_its_ears_in_any_order(tmp_path, more, seen_at, ears):
    taps = np.random.default_rng(1).uniform(-1, 1, (12, 2, 20))
    positions = [(angle, 0, 1.5) for angle in range(0, 360, 30)]
    write_sofa(tmp_path / "head", taps, positions, [[0, 0]], more=more)

    def ears_at(angle):
        return taps[seen_at(angle) % 360 // 30, ears]

    assert_ears(tmp_path, tmp_path / "head", 96_000, ears_at, -110)


def test_a_delay_may_be_part_of_a_frame(tmp_path):
    taps = np.zeros((1, 2, 200))
    taps[..., 100] = 1
    write_sofa(tmp_path / "head", taps, [[30, 0, 1]], [[0.25, 7.5]])
    spectrum = np.fft.rfft(paths(tmp_path, tmp_path / "head", 2, 96_000)[0], 1024, axis=0)[:400]
    wanted = np.exp(-2j * np.pi * np.outer(np.arange(400) / 1024, [100.25, 107.5]))
    assert np.abs(spectrum - wanted).max() < 1e-3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"convention": "SingleRoomSRIR"}, "SingleRoomSRIR"),
        ({"delays": [[1e12, 0]]}, "too long"),
        ({"taps": np.ones((1, 3, 4))}, "2 ears"),
    ],
)
def test_what_is_no_head_is_refused_with_the_cause(tmp_path, change, cause):
    usual = {"taps": np.ones((1, 2, 4)), "positions": [[0, 0, 1]], "delays": [[0, 0]]}
    write_sofa(tmp_path / "head", **usual | change)
    call = [COMMAND, "info", tmp_path / "head"]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and cause in done.stderr


def test_the_heights_of_a_bed_get_measurements_from_above(tmp_path):
    positions = [(angle, up, 1.5) for up in [0, 45] for angle in range(0, 360, 15)]
    taps = np.random.default_rng(1).uniform(-1, 1, (len(positions), 2, 20))
    write_sofa(tmp_path / "head", taps, positions, [[0, 0]])
    places = [(angle, 0, 1.5) for angle in ANGLES] + [(a, 45, 1.5) for a in [45, 315, 135, 225]]
    for got, place in zip(paths(tmp_path, tmp_path / "head", 12, 96_000), places, strict=True):
        assert error_db(got, taps[positions.index(place)].T) <= -110
