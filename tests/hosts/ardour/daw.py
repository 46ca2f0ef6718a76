"""Ardour with no window, in a home folder of its own."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from conftest import RATE, VST3
from scipy.io import wavfile

HERE = Path(__file__).parent


def bounce(home, preset, project, gone, **settings):
    """Ten seconds of the project that a script builds, exported once the files in `gone` are."""
    lua = next(Path("/usr/bin").glob("ardour*-lua"))
    ardour = lua.name.removesuffix("-lua")
    library, folder = Path("/usr/lib") / ardour, home / "project"
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "PROJECT": str(folder)} | settings

    def run(*words, **more):
        # Ardour 7's export tool corrupts its own heap as it starts, in about one run of six, and
        # also with no plugin installed. The C library then aborts it.
        for _ in range(6):
            done = subprocess.run(
                words, env=env | more, check=False, capture_output=True, text=True, timeout=60
            )
            if not (str(words[0]).endswith("-export") and done.returncode == -signal.SIGABRT):
                break
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    presets = home / ".vst3/presets/Afterring/Afterring"
    presets.mkdir(parents=True)
    shutil.copy(preset, presets)
    shutil.copytree(HERE / "sources", home / ".config" / ardour / "scripts")
    bundle = shutil.copytree(VST3, home / ".vst3/Afterring.vst3")
    # The scanner's cache counts as stale unless it is newer than the bundle by a whole second.
    time.sleep(1.5)
    run(library / "ardour-vst3-scanner", "-f", bundle, LD_LIBRARY_PATH=str(library))
    said = run(lua, HERE / "project.lua", BUILD=str(HERE / "projects" / f"{project}.lua"))
    assert "the project is saved" in said, said

    # A project with no regions has no range to export, and Lua cannot give it one.
    file = folder / "test.ardour"
    session = ElementTree.parse(file)
    extent = {"id": "99999", "name": "session", "start": "a0", "end": f"a{10 * 282_240_000}"}
    ElementTree.SubElement(
        session.find("Locations"), "Location", extent, flags="IsSessionRange", locked="0"
    )
    session.write(file)

    shutil.rmtree(presets)
    for file in gone:
        file.unlink()
    run(f"{ardour}-export", "-b", "float", "-s", str(RATE), "-o", home / "out.wav", folder, "test")
    return wavfile.read(home / "out.wav")[1].T
