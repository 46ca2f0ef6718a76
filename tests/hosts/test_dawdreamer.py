"""The built VST3 in DawDreamer, a JUCE host with automation curves."""

import dawdreamer
import numpy as np
from conftest import RATE, VST3, decaying_noise, error_db, noise


def bounce(preset, signal, name, curve):
    engine = dawdreamer.RenderEngine(RATE, 128)
    plugin = engine.make_plugin_processor("afterring", VST3)
    plugin.load_vst3_preset(str(preset))
    index = next(p["index"] for p in plugin.get_parameters_description() if p["name"] == name)
    plugin.set_automation(index, curve.astype(np.float32))
    engine.load_graph([(engine.make_playback_processor("in", signal), []), (plugin, ["in"])])
    engine.render(signal.shape[1] / RATE)
    return engine.get_audio()


def test_a_bounce_follows_a_curve_of_the_shape(afterring):
    response, signal = afterring.wav("ir.wav", decaying_noise(1, RATE // 2)), noise(2, 9 * RATE)
    # From 100 % it glides to 200 %, steps to 50 %, and glides back.
    times = np.array([0, 2, 3, 4.5, 4.5001, 6, 7, 9])
    curve = np.interp(np.arange(9 * RATE) / RATE, times, [0.5, 0.5, 1, 1, 0, 0, 0.5, 0.5])
    got = bounce(afterring.preset(response), signal, "Size", curve)
    for size, start, end in [(100, 0, 2), (200, 3.3, 4.49), (50, 4.8, 6), (100, 7.3, 9)]:
        part = slice(int(start * RATE), int(end * RATE))
        wanted = afterring.render(signal, response, f"Size={size}")
        assert error_db(got[:, part], wanted[:, part]) <= -100, size


def test_a_bounce_follows_a_curve_of_mix(afterring):
    response, signal = afterring.wav("ir.wav", decaying_noise(1, 9000)), noise(2, 2 * RATE)
    got = bounce(afterring.preset(response), signal, "Mix", np.repeat([1, 0.25], RATE))
    for mix, part in [(100, slice(0, RATE)), (25, slice(RATE + 2000, 2 * RATE))]:
        wanted = afterring.render(signal, response, f"Mix={mix}")
        assert error_db(got[:, part], wanted[:, part]) <= -110
