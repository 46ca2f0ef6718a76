"""Ardour with no window, in a home folder of its own."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from conftest import LV2, RATE, VST3
from scipy.io import wavfile

HERE = Path(__file__).parent
STEREO = "urn:afterring:stereo"


def lv2_preset(folder, response, **ports):
    """A bundle with a preset that names a response's file, as a host with no window of ours would."""
    values = "".join(
        f'lv2:port [ lv2:symbol "{s}" ; pset:value {v:.1f} ] ;' for s, v in ports.items()
    )
    head = f"""@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
        @prefix pset: <http://lv2plug.in/ns/ext/presets#> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        <test.ttl> a pset:Preset ; lv2:appliesTo <{STEREO}> ; rdfs:label "test" ;"""
    state = f"<http://lv2plug.in/ns/ext/state#state> [ <urn:afterring:response-a> <{response.as_uri()}> ]"
    bundle = folder / "test.lv2"
    bundle.mkdir()
    (bundle / "manifest.ttl").write_text(f"{head} rdfs:seeAlso <test.ttl> .")
    (bundle / "test.ttl").write_text(f"{head} {values} {state} .")
    return bundle


def bounce(home, preset, project, gone, **settings):
    """Ten seconds of the project that a script builds, exported once the files in `gone` are.

    The kind of preset says which format plays."""
    lua = next(Path("/usr/bin").glob("ardour*-lua"))
    ardour = lua.name.removesuffix("-lua")
    library, folder = Path("/usr/lib") / ardour, home / "project"
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "PROJECT": str(folder)} | settings

    def run(*words, **more):
        # Ardour 7's export tool corrupts its own heap as it starts, in about one run of six, and
        # also with no plugin installed. The C library then aborts it. On a busy machine it may
        # also deadlock with its own disk thread, in `Session::start_audio_export`.
        call = ["timeout", "--signal=ABRT", "--preserve-status", "30", *words]
        for _ in range(6):
            done = subprocess.run(call, env=env | more, check=False, capture_output=True, text=True)
            is_aborted = done.returncode in (-signal.SIGABRT, 128 + signal.SIGABRT)
            if not (str(words[0]).endswith("-export") and is_aborted):
                break
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    shutil.copytree(HERE / "sources", home / ".config" / ardour / "scripts")
    if preset.suffix == ".lv2":
        shutil.copytree(LV2, home / ".lv2/Afterring.lv2")
        presets = shutil.copytree(preset, home / ".lv2/test.lv2")
        env["LV2"] = STEREO
    else:
        presets = home / ".vst3/presets/Afterring/Afterring"
        presets.mkdir(parents=True)
        shutil.copy(preset, presets)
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
