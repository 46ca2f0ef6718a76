"""Set-ups against the programs that they are for. `cargo xtask test-readers` runs it."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from material import error_db, paths
from test_sofa import assert_ears

CONFIGS = Path("/usr/share/jconvolver/config-files")
KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
OWN = """/convolver/new 2 2 256 6000
/impulse/read 1 1 0.5 100 20 900 2 a.wav
/impulse/copy 2 2 1 1
/impulse/dirac 1 1 -1 4
/impulse/read 2 1 2 3000 0 0 1 a.wav
/impulse/hilbert 1 2 0.7 600 1024
"""
# The same paths in both languages.
CFG = "48000 2 2 3\n1 0\n0 2.5\na.wav\n0\n0.0\n0.0\na.wav\n1\n-0.5 1.25\n1.0\n"
CFG_AS_CONF = """/convolver/new 2 2 256 6000
/impulse/read 1 1 1 48 0 0 1 a.wav
/impulse/read 1 2 -0.5 168 0 0 2 a.wav
/impulse/read 2 2 0.25 120 0 0 2 a.wav
"""


def assert_as_fconvolver(folder, ours, theirs):
    inputs = int(re.search(r"^/convolver/new\s+(\d+)", theirs.read_text(), re.MULTILINE)[1])
    for source, got in enumerate(paths(folder, ours, inputs, 48_000)):
        impulse = np.zeros((len(got), inputs))
        impulse[0, source] = 1
        soundfile.write(folder / "impulse.wav", impulse, 48_000, "FLOAT")
        call = ["fconvolver", theirs, folder / "impulse.wav", folder / "theirs.wav"]
        subprocess.run(call, check=True, cwd=theirs.parent)
        wanted = soundfile.read(folder / "theirs.wav", always_2d=True)[0][: len(got)]
        print(f"{ours.name}, input {source}: {error_db(got, wanted):.0f} dB")
        assert error_db(got, wanted) <= -100


@pytest.mark.parametrize(("ours", "theirs"), [(OWN, OWN), (CFG, CFG_AS_CONF)])
def test_configurations_play_as_in_fconvolver(tmp_path, ours, theirs):
    taps = np.random.default_rng(1).uniform(-0.4, 0.4, (2000, 2))
    soundfile.write(tmp_path / "a.wav", taps, 48_000, "FLOAT")
    (tmp_path / "ours").write_text(ours)
    (tmp_path / "theirs").write_text(theirs)
    assert_as_fconvolver(tmp_path, tmp_path / "ours", tmp_path / "theirs")


@pytest.mark.parametrize(
    "name", ["xtalk-cancel/EYCv2-48.conf", "demo-reverbs/street.conf", "hilbert.conf"]
)
def test_jconvolvers_own_configurations(tmp_path, name):
    assert_as_fconvolver(tmp_path, CONFIGS / name, CONFIGS / name)


def test_a_measured_head_is_what_libmysofa_reads(tmp_path):
    variables = json.loads(subprocess.check_output(["mysofa2json", KEMAR]))["Variables"]
    taps, positions = (
        np.reshape(variables[name]["Values"], variables[name]["Dimensions"])
        for name in ["Data.IR", "SourcePosition"]
    )
    level = {round(a): own for (a, height, _), own in zip(positions, taps) if height == 0}
    assert_ears(tmp_path, KEMAR, 44_100, level.get, -110)
