"""Set-ups against BruteFIR and PipeWire themselves. `cargo xtask test-readers` runs it."""

import os
import subprocess
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import soundfile
from material import error_db, paths

RATE = 48_000
BRUTEFIR = """sampling_rate: 48000; filter_length: 512,4; float_bits: 64;
modules_path: "/usr/lib/brutefir"; convolver_config: "wisdom"; lock_memory: false;
coeff "long" { filename: "taps.txt"; format: "text"; attenuation: 6.0; };
coeff "cut" { filename: "taps.raw"; format: "FLOAT_LE"; skip: 40; blocks: 2; };
coeff "one" { filename: "dirac pulse"; format: "text"; };
input "l", "r" {
    device: "file" { path: "in.raw"; }; sample: "FLOAT_LE"; channels: 2; delay: 0,7;
};
output "a", "b", "c" {
    device: "file" { path: "out.raw"; }; sample: "FLOAT_LE"; channels: 3; delay: 3,0,0;
    dither: false;
};
filter "first" { from_inputs: "l"/3.0, "r"//-0.5; to_outputs: "a"; to_filters: "second";
    coeff: "cut"; };
filter "second" { from_filters: "first"/2.0; to_outputs: "b"; coeff: "one"; delay: 1; };
filter "third" { from_inputs: 1; to_outputs: "c"/1.0, "a"/10.0; coeff: "long"; };
"""
# Debian's PipeWire is older than 1.4, whose shelves and passes differ. These nodes are the same.
GRAPH = """filter.graph = {
  nodes = [
    { type = builtin name = l label = copy }
    { type = builtin name = r label = bq_peaking control = { Freq = 300 Q = 2 Gain = -6 } }
    { type = builtin name = notch label = bq_notch control = { Freq = 2000 Q = 3 } }
    { type = builtin name = band label = bq_bandpass control = { Freq = 900 Q = 0.7 } }
    { type = builtin name = all label = bq_allpass control = { Freq = 5000 Q = 1.5 } }
    { type = builtin name = late label = delay config = { max-delay = 1 }
      control = { "Delay (s)" = 0.0033 } }
    { type = builtin name = fir label = convolver
      config = { filename = "FOLDER/taps.wav" channel = 1 gain = 0.5 delay = 11 offset = 5 } }
    { type = builtin name = left label = mixer control = { "Gain 1" = 0.5 "Gain 2" = 0.25 } }
    { type = builtin name = right label = mixer }
  ]
  links = [
    { output = "l:Out" input = "notch:In" } { output = "l:Out" input = "late:In" }
    { output = "r:Out" input = "fir:In" } { output = "r:Out" input = "band:In" }
    { output = "band:Out" input = "all:In" }
    { output = "notch:Out" input = "left:In 1" } { output = "fir:Out" input = "left:In 2" }
    { output = "late:Out" input = "right:In 1" } { output = "all:Out" input = "right:In 2" }
  ]
  inputs = [ "l:In" "r:In" ] outputs = [ "left:Out" "right:Out" ]
}"""
# With no session manager, each stream has to make its own ports.
PORTS = "adapter.auto-port-config = { mode = dsp }"
PIPEWIRE = f"""context.properties = {{ core.daemon = true core.name = pipewire-0
  support.dbus = false default.clock.min-quantum = 2048 default.clock.quantum = 2048 }}
context.spa-libs = {{ audio.convert.* = audioconvert/libspa-audioconvert
  support.* = support/libspa-support }}
context.modules = [
  {{ name = libpipewire-module-protocol-native }} {{ name = libpipewire-module-access }}
  {{ name = libpipewire-module-metadata }}
  {{ name = libpipewire-module-spa-node-factory }} {{ name = libpipewire-module-client-node }}
  {{ name = libpipewire-module-adapter }} {{ name = libpipewire-module-link-factory }}
  {{ name = libpipewire-module-filter-chain args = {{ {GRAPH}
    audio.rate = 48000 audio.channels = 2 audio.position = [ FL FR ]
    capture.props = {{ node.name = into {PORTS} }}
    playback.props = {{ node.name = from {PORTS} }} }} }}
]
context.objects = [ {{ factory = spa-node-factory
  args = {{ factory.name = support.node.driver node.name = clock priority.driver = 1 }} }} ]
"""


@pytest.fixture
def folder(tmp_path):
    taps = np.random.default_rng(1).uniform(-0.2, 0.2, (1500, 2)).astype(np.float32)
    soundfile.write(tmp_path / "taps.wav", taps, RATE, "FLOAT")
    np.savetxt(tmp_path / "taps.txt", taps[:, 0])
    taps[:, 1].tofile(tmp_path / "taps.raw")
    return tmp_path


def assert_same(name, got, wanted):
    print(f"{name}: {error_db(got, wanted):.0f} dB")
    assert error_db(got, wanted) <= -100


def test_a_set_up_plays_as_in_brutefir(folder):
    (folder / "config").write_text(BRUTEFIR)
    for source, got in enumerate(paths(folder, "config", 2, RATE)):
        impulse = np.zeros((8192, 2), np.float32)
        impulse[0, source] = 0.5
        impulse.tofile(folder / "in.raw")
        subprocess.run(["brutefir", "-nodefault", "-quiet", "config"], cwd=folder, check=True)
        wanted = 2 * np.fromfile(folder / "out.raw", np.float32).reshape(-1, 3)
        assert_same(f"BruteFIR, input {source}", got, wanted)


@contextmanager
def running(*call, env):
    with subprocess.Popen(call, env=env) as process:
        try:
            yield process
        finally:
            process.terminate()


def until_it_works(*call, env):
    deadline = time.monotonic() + 20
    while subprocess.run(call, env=env, capture_output=True, check=False).returncode:
        assert time.monotonic() < deadline, call
        time.sleep(0.05)


def through_pipewire(folder):
    """Plays `played.wav` through a server of our own, and returns what comes out."""
    env = {**os.environ, "PIPEWIRE_RUNTIME_DIR": str(folder), "PIPEWIRE_REMOTE": "pipewire-0"}
    with ExitStack() as stack:
        stack.enter_context(running("pipewire", "-c", folder / "chain.conf", env=env))
        until_it_works("pw-cli", "info", "0", env=env)
        for name, flags, links in [
            ("record", ["--format=f32", folder / "heard.wav"], "from:output_{0} record:input_{0}"),
            ("playback", [folder / "played.wav"], "playback:output_{0} into:input_{0}"),
        ]:
            call = ["pw-cat", f"--{name}", "--target=0", "-P", f"{{ node.name = {name} {PORTS} }}"]
            process = stack.enter_context(running(*call, *flags, env=env))
            for side in ["FL", "FR"]:
                until_it_works("pw-link", *links.format(side).split(), env=env)
        process.wait(60)
    return soundfile.read(folder / "heard.wav")[0]


def test_a_filter_chain_plays_as_in_pipewire(folder):
    (folder / "chain.conf").write_text(PIPEWIRE.replace("FOLDER", str(folder)))
    played = np.zeros((5 * RATE, 2))
    played[3 * RATE, 0] = played[4 * RATE, 1] = 0.5
    soundfile.write(folder / "played.wav", played, RATE, "FLOAT")
    heard = 2 * through_pipewire(folder)
    start = np.flatnonzero(np.abs(heard[:, 0]) > 1e-3)[0]
    for source, got in enumerate(paths(folder, "chain.conf", 2, RATE)):
        wanted = heard[start + source * RATE :][: RATE // 2]
        assert_same(f"PipeWire, input {source}", got, wanted)
