"""The built VST3 in Ardour, a real DAW. `cargo xtask test-daw` runs it."""

import os
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import RATE, ROOT, VST3, decaying_noise
from scipy.io import wavfile

HERE = Path(__file__).parent
HALL = ROOT / "../shared/irs/real/medium_hall.wav"


def harmonics(audio, second):
    """The magnitudes of the sawtooth's harmonics, which do not depend on when it started."""
    return np.abs(np.fft.rfft(audio[:, int(second * RATE) :][:, :2400]))[:, 10:800:10]


@pytest.mark.parametrize("is_real", [False, True])
def test_a_saved_project_bounces_with_its_response_and_automation(afterring, tmp_path, is_real):
    if is_real and not HALL.exists():
        pytest.skip("the collection is not there")
    lua = next(Path("/usr/bin").glob("ardour*-lua"))
    ardour = lua.name.removesuffix("-lua")
    library, project = Path("/usr/lib") / ardour, tmp_path / "project"
    env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "PROJECT": str(project)}

    def run(*words, **more):
        done = subprocess.run(
            words, env=env | more, check=False, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    if is_real:
        # It takes six seconds to become steady, so there is no time for automation.
        response, sizes = Path(shutil.copy(HALL, tmp_path)), {100: 8.5}
    else:
        response = afterring.wav("ir.wav", decaying_noise(1, RATE // 2))
        sizes, env["AUTOMATED"] = {100: 3.5, 200: 5.5, 50: 8.5}, "1"
    presets = tmp_path / ".vst3/presets/Afterring/Afterring"
    scripts = tmp_path / ".config" / ardour / "scripts"
    for folder, file in [(presets, afterring.preset(response)), (scripts, HERE / "source.lua")]:
        folder.mkdir(parents=True)
        shutil.copy(file, folder)
    bundle = shutil.copytree(VST3, tmp_path / ".vst3/Afterring.vst3")
    # The scanner's cache counts as stale unless it is newer than the bundle by a whole second.
    time.sleep(1.5)
    run(library / "ardour-vst3-scanner", "-f", bundle, LD_LIBRARY_PATH=str(library))
    said = run(lua, HERE / "project.lua")
    assert "the project is saved" in said, said

    # A project with no regions has no range to export, and Lua cannot give it one.
    file = project / "test.ardour"
    session = ElementTree.parse(file)
    end = f"a{10 * 282_240_000}"
    extent = {"id": "99999", "name": "session", "start": "a0", "end": end}
    ElementTree.SubElement(
        session.find("Locations"), "Location", extent, flags="IsSessionRange", locked="0"
    )
    session.write(file)

    saw = np.tile((np.arange(240, dtype=np.float32) - 119.5) / 1200, (2, 2000))
    wanted = {size: afterring.render(saw, response, f"Size={size}") for size in sizes}
    response.unlink()
    shutil.rmtree(presets)
    bounce = tmp_path / "bounce.wav"
    run(f"{ardour}-export", "-b", "float", "-s", str(RATE), "-o", bounce, project, "test")
    got = wavfile.read(bounce)[1].T
    for size, second in sizes.items():
        error = harmonics(got, second) - harmonics(wanted[size], 8.5)
        error_db = 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(harmonics(got, second)))
        print(f"Size {size} %: {error_db:.0f} dB")
        assert error_db <= -100
