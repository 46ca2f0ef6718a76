"""What the tests in other people's hosts share. `cargo xtask test` builds what they load."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

ROOT = Path(__file__).parents[2]
VST3 = os.environ.get("AFTERRING_VST3", str(ROOT / "target/bundled/Afterring.vst3"))
LV2 = os.environ.get("AFTERRING_LV2", str(ROOT / "target/bundled/Afterring.lv2"))
COMMAND = os.environ.get("AFTERRING_COMMAND", str(ROOT / "target/release/afterring"))
RATE = 48_000


def noise(seed, frames):
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (2, frames)).astype(np.float32)


def decaying_noise(seed, frames):
    envelope = np.exp(-6.9 * np.arange(frames) / frames) / np.sqrt(frames / 100 + 1)
    return (noise(seed, frames) * envelope).astype(np.float32)


def error_db(got, wanted):
    wanted = wanted[:, : got.shape[1]].astype(np.float64)
    return 10 * np.log10(np.sum((got - wanted) ** 2) / np.sum(wanted**2) + 1e-30)


class Afterring:
    """The command, in a folder of its own."""

    def __init__(self, folder):
        self.folder = folder

    def run(self, *words, settings=()):
        flags = [word for setting in settings for word in ("--set", setting)]
        subprocess.run([COMMAND, *words, *flags], cwd=self.folder, check=True)

    def wav(self, name, audio):
        wavfile.write(self.folder / name, RATE, audio.T)
        return self.folder / name

    def preset(self, response, *settings):
        self.run("preset", "--ir", response, "-o", "test.vstpreset", settings=settings)
        return self.folder / "test.vstpreset"

    def render(self, audio, response, *settings, bus=None):
        flags = ["--ir", response] + (["--bus", bus] if bus else [])
        self.run("render", self.wav("in.wav", audio), "out.wav", *flags, settings=settings)
        return wavfile.read(self.folder / "out.wav")[1].T


@pytest.fixture
def afterring(tmp_path):
    return Afterring(tmp_path)
