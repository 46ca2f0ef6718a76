"""The strips of A and B, and Series, against numpy."""

import numpy as np
import pytest
from conftest import RATE, decaying_noise, error_db
from scipy.io import wavfile

SIZE = 8192
SHARES = np.fft.rfftfreq(SIZE)


def microphone(seed):
    """A spectrum that ends below 20 kHz, and a start that leaves a sinc room to ring."""
    spectrum = np.fft.rfft(np.pad(decaying_noise(seed, 1000), [(0, 0), (200, 0)]), SIZE)
    return spectrum * np.exp(-((SHARES / 0.3) ** 8))


@pytest.mark.parametrize("combine", ["Blend", "Series"])
@pytest.mark.parametrize(("ms", "invert"), [(0.337, "On"), (-7.01, "Off"), (10, "Off")])
def test_gains_pans_delay_and_polarity(afterring, combine, ms, invert):
    a, b = microphone(1), microphone(2)
    for name, spectrum in [("a.wav", a), ("b.wav", b)]:
        afterring.wav(name, np.fft.irfft(spectrum)[:, :1500].astype(np.float32))
    afterring.wav("in.wav", np.ones((2, 1), np.float32))
    settings = f"""Normalize=Off Align=Off Blend=30 AGain=-4 BGain=5 APan=-40 BPan=100
        BDelay={ms} BInvert={invert} Combine={combine}""".split()
    afterring.run("render", "in.wav", "out.wav", "--ir=a.wav", "--ir-b=b.wav", settings=settings)

    def delay(ms):
        return np.exp(-2j * np.pi * SHARES * max(ms, 0) * RATE / 1000)

    a = a * 10 ** (-4 / 20) * [[1], [0.6]] * delay(-ms)
    b = b * 10 ** (5 / 20) * [[0], [1]] * delay(ms) * (-1 if invert == "On" else 1)
    wanted = np.fft.irfft(0.7 * a + 0.3 * (a * b if combine == "Series" else b))
    error = error_db(wavfile.read(afterring.folder / "out.wav")[1].T, wanted)
    print(f"{error:.0f} dB")
    assert error <= -80
