"""The built VST3 in pedalboard, a JUCE host."""

import json

import numpy as np
import pedalboard
import pytest
from conftest import RATE, ROOT, VST3, decaying_noise, error_db, noise
from scipy.io import wavfile
from scipy.signal import fftconvolve


def convolve(signal, taps):
    return fftconvolve(signal.astype(np.float64), taps.astype(np.float64), axes=1)


def loaded(preset):
    plugin = pedalboard.load_plugin(VST3)
    plugin.preset_data = preset.read_bytes()
    return plugin


def state_in(preset):
    return json.JSONDecoder().raw_decode(preset[48:].decode(errors="replace"))[0]


def assert_convolves(plugin, taps, rate):
    signal = noise(9, taps.shape[1] + 20_000)
    wanted = convolve(signal, taps)
    for block in (1, 32, 64, 441, 4096):
        assert error_db(plugin.process(signal, rate, buffer_size=block), wanted) <= -110
    # pedalboard activates again for a larger block than it has seen, so the largest goes first.
    plugin.process(np.zeros((2, 2048), np.float32), rate, buffer_size=2048)
    cuts = np.cumsum(np.random.default_rng(1).integers(3, 2048, 999))
    pieces = np.split(signal, cuts[cuts < signal.shape[1] - 3], axis=1)
    got = [plugin.process(piece, rate, buffer_size=2048, reset=False) for piece in pieces]
    assert error_db(np.hstack(got), wanted) <= -110
    assert plugin.reported_latency_samples == 0


@pytest.mark.parametrize("frames", [1, 700, RATE, 10 * RATE])
def test_it_convolves_exactly_with_no_latency(afterring, frames):
    taps = decaying_noise(1, frames)
    response = afterring.wav("ir.wav", taps)
    preset = afterring.preset(response, "Normalize=Off")
    response.unlink()
    assert_convolves(loaded(preset), taps, RATE)


def test_it_plays_a_real_hall_exactly(afterring):
    hall = ROOT.parent / "shared/irs/real/medium_hall.wav"
    if not hall.exists():
        pytest.skip("the collection of real responses is not beside the project")
    rate, samples = wavfile.read(hall)
    assert_convolves(loaded(afterring.preset(hall, "Normalize=Off")), samples.T / 2**31, rate)


def test_the_host_moves_mix_during_playback(afterring):
    taps, signal = decaying_noise(1, 20_000), noise(2, 3 * 8192)
    plugin = loaded(afterring.preset(afterring.wav("ir.wav", taps), "Normalize=Off"))
    wet = convolve(signal, taps)
    for block, mix in enumerate([1.0, 0.25, 0.0]):
        plugin.parameters["mix"].raw_value = mix
        part = slice(block * 8192, (block + 1) * 8192)
        got = plugin.process(signal[:, part], RATE, buffer_size=64, reset=False)
        wanted = signal[:, part] * (1 - mix) + wet[:, part] * mix
        assert error_db(got[:, 2000:], wanted[:, 2000:]) <= -110


def test_a_preset_opens_before_or_after_activation_and_saves_as_it_was(afterring):
    signal, preset = noise(1, RATE), afterring.preset("builtin:room", "Size=130", "Mix=60")
    afterring.run("render", "--preset", preset, afterring.wav("in.wav", signal), "out.wav")
    wanted = wavfile.read(afterring.folder / "out.wav")[1].T
    for activate_first in (False, True):
        plugin = pedalboard.load_plugin(VST3)
        if activate_first:
            plugin.process(np.zeros((2, 512), np.float32), RATE, reset=False)
        plugin.preset_data = preset.read_bytes()
        assert state_in(plugin.preset_data) == state_in(preset.read_bytes())
        assert error_db(plugin.process(signal, RATE, reset=False), wanted) <= -110


def test_a_preset_opens_at_another_rate(afterring):
    signal = noise(1, RATE)
    wavfile.write(afterring.folder / "in.wav", 96_000, signal.T)
    afterring.run("render", "in.wav", "out.wav", "--ir", "builtin:room")
    wanted = wavfile.read(afterring.folder / "out.wav")[1].T
    got = loaded(afterring.preset("builtin:room")).process(signal, 96_000)
    assert error_db(got, wanted) <= -110


def test_a_preset_of_format_1_still_opens():
    plugin = loaded(ROOT / "tests/released/format-1.vstpreset")
    impulse = np.zeros((2, 51), np.float32)
    impulse[:, 0] = 1
    a, b = np.array([[0.5, -0.25, 0.125], [0, 0.75, -1]]), np.array([0.1, 0.2, 0.3])
    wanted = np.hstack([np.zeros((2, 48)), (0.75 * a + 0.25 * b) * 10**-0.3])
    assert error_db(plugin.process(impulse, RATE), wanted) <= -110
