"""The built VST3 and LV2 in Ardour, a real DAW. `cargo xtask test-daw` runs it."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import RATE, ROOT, decaying_noise
from daw import bounce, lv2_preset
from scipy.signal import firwin

HALL = ROOT / "../shared/irs/real/medium_hall.wav"


def harmonics(audio, second):
    """The magnitudes of the sawtooth's harmonics, which do not depend on when it started."""
    return np.abs(np.fft.rfft(audio[:, int(second * RATE) :][:, :2400]))[:, 10:800:10]


@pytest.fixture(params=["VST3", "LV2"])
def preset(request, afterring, tmp_path):
    """Makes a preset of either format, from settings for the command and the same as LV2's ports."""
    if request.param == "LV2":
        return lambda response, *_, **ports: lv2_preset(tmp_path, response, **ports)
    return lambda response, *settings, **_: afterring.preset(response, *settings)


@pytest.mark.parametrize("is_real", [False, True])
def test_a_saved_project_bounces_with_its_response_and_automation(
    afterring, tmp_path, preset, is_real
):
    if is_real and not HALL.exists():
        pytest.skip("the collection is not there")
    if is_real:
        # It takes six seconds to become steady, so there is no time for automation.
        response, sizes = Path(shutil.copy(HALL, tmp_path)), {100: 8.5}
    else:
        response = afterring.wav("ir.wav", decaying_noise(1, RATE // 2))
        sizes = {100: 3.5, 200: 5.5, 50: 8.5}
    saw = np.tile((np.arange(240, dtype=np.float32) - 119.5) / 1200, (2, 2000))
    wanted = {size: afterring.render(saw, response, f"Size={size}") for size in sizes}
    automated = "" if is_real else "1"
    got = bounce(tmp_path, preset(response), "size", [response], AUTOMATED=automated)
    for size, second in sizes.items():
        error = harmonics(got, second) - harmonics(wanted[size], 8.5)
        error_db = 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(harmonics(got, second)))
        print(f"Size {size} %: {error_db:.0f} dB")
        assert error_db <= -110


def test_a_stereo_source_fills_a_track_of_5_1(afterring, tmp_path):
    response = afterring.wav("ir.wav", decaying_noise(1, RATE))
    saw = np.tile((np.arange(240, dtype=np.float32) - 119.5) / 1200, (2, 2000))
    settings = ["Spread=100", "Mix=60", "Surround Gain=-3"]
    wanted = harmonics(afterring.render(saw, response, *settings, bus="5.1"), 8.5)
    preset = afterring.preset(response, *settings)
    # Ardour gives a VST3 the buses that it starts with.
    got = bounce(tmp_path, preset, "surround", [response], AFTERRING_BUSES="stereo:5.1")
    assert got.any(axis=1).tolist() == [True, True, True, False, True, True]
    error_db = 20 * np.log10(np.linalg.norm(harmonics(got, 8.5) - wanted) / np.linalg.norm(wanted))
    print(f"5.1: {error_db:.0f} dB")
    assert error_db <= -100


@pytest.mark.parametrize(("switch", "lag"), [("On", 0), ("Off", 4096)])
def test_a_linear_phase_filter_lines_up_with_another_track(
    afterring, tmp_path, preset, switch, lag
):
    taps = firwin(8193, 6000, fs=RATE).astype(np.float32)
    response = afterring.wav("ir.wav", np.array([taps, 0 * taps]))
    settings = ["Normalize=Off", f"Report Latency={switch}"]
    own = preset(response, *settings, normalize=0, report_latency=switch == "On")
    # The left is what went through the filter, and the right the other track.
    got = bounce(tmp_path, own, "two_tracks", [response])[:, 4 * RATE : 6 * RATE]
    filtered, plain = (got > 0.25).argmax(axis=1)
    assert plain > 0 and filtered - plain == lag


def test_another_track_keys_the_ducking(afterring, tmp_path, preset):
    response = afterring.wav("ir.wav", np.ones((2, 1), np.float32))
    settings = ["Normalize=Off", "Duck=12", "Duck Source=Sidechain", "Duck Release=200"]
    own = preset(response, *settings, normalize=0, duck=12, duck_source=1, duck_release=200)
    got = bounce(tmp_path, own, "keyed", [response])
    # The key is a click each second.
    levels_db = 20 * np.log10(got[0, 5 * RATE : 6 * RATE].reshape(-1, 240).std(axis=1) / 0.057735)
    print(f"ducked by {levels_db.min():.1f} dB")
    assert levels_db.min() < -11 and abs(levels_db.max()) < 0.1
