"""What the tests of the readers share. Run with a folder, it writes seeds for the fuzzer there."""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import soundfile

ROOT = Path(__file__).parents[2]
COMMAND = os.environ.get("AFTERRING_COMMAND", str(ROOT / "target/release/afterring"))
RATE = 44_100
# Where each of WAV's speakers stands in Vorbis's order.
VORBIS_ORDER = {3: [0, 2, 1], 6: [0, 2, 1, 5, 3, 4], 8: [0, 2, 1, 7, 5, 6, 3, 4]}


def drums(seconds, channels=2, seed=1):
    """Uneven hits over a tone in each channel, so that a codec keeps changing its block size."""
    random, frames = np.random.default_rng(seed), int(seconds * RATE) + 17
    audio = 0.1 * np.sin(np.outer(np.arange(frames), 0.004 + 0.001 * np.arange(channels)))
    for start in random.integers(0, frames, int(6 * seconds) + 1):
        hit = audio[start : start + 3000]
        hit += random.uniform(-0.3, 0.3, hit.shape) * np.exp(-np.arange(len(hit)) / 300)[:, None]
    return audio.astype(np.float32)


def write(path, audio, kind=None, subtype=None):
    # In one piece, long audio overflows the stack of libsndfile's Vorbis encoder.
    with soundfile.SoundFile(path, "w", RATE, audio.shape[1], subtype, format=kind) as file:
        for start in range(0, len(audio), 4096):
            file.write(audio[start : start + 4096])
    return path


def ours(path):
    """What Afterring reads from a file, and what it says."""
    one, out = path.with_name("one.txt"), path.with_name("out.wav")
    one.write_text("1.0\n")
    call = [COMMAND, "render", path, out, "--ir", one, "--set", "Normalize=Off"]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return soundfile.read(out, always_2d=True)[0], done.stderr


def paths(folder, response, inputs, rate):
    """What an impulse on each input gives."""
    each = []
    for impulse in np.eye(inputs):
        soundfile.write(folder / "in.wav", impulse[None], rate, "FLOAT")
        call = [COMMAND, "render", "in.wav", "out.wav", "--ir", response, "--set", "Normalize=Off"]
        subprocess.run(call, cwd=folder, check=True)
        each.append(soundfile.read(folder / "out.wav", always_2d=True)[0])
    return each


def error_db(got, wanted):
    frames = max(len(got), len(wanted))
    got, wanted = (np.pad(audio, [(0, frames - len(audio)), (0, 0)]) for audio in (got, wanted))
    assert got.shape == wanted.shape
    return 10 * np.log10(np.sum((got - wanted) ** 2) / np.sum(wanted**2) + 1e-30)


def write_sofa(
    path,
    taps,
    positions,
    delays,
    is_cartesian=False,
    convention="SimpleFreeFieldHRIR",
    dtype="f8",
    libver=None,
    more=(),
):
    with h5py.File(path, "w", libver=libver) as file:
        file.attrs["SOFAConventions"] = np.bytes_(convention)
        file.create_dataset("Data.IR", data=taps, dtype=dtype, compression="gzip", shuffle=True)
        file["Data.Delay"] = np.array(delays, dtype)
        file["Data.SamplingRate"] = np.array([96_000], dtype)
        file["SourcePosition"] = np.array(positions, dtype)
        file["SourcePosition"].attrs["Type"] = "cartesian" if is_cartesian else "spherical"
        for name, values in dict(more).items():
            file[name] = np.array(values, dtype)
            file[name].attrs["Type"] = "cartesian"


def assert_same(got, wanted, tolerance=1e-5):
    assert got.shape == wanted.shape
    assert np.abs(got - wanted).max() <= tolerance


if __name__ == "__main__":
    for libver in ["earliest", "latest"]:
        head = Path(sys.argv[1]) / f"sofa-{libver}"
        write_sofa(head, np.ones((2, 2, 4)), np.eye(2, 3), [[0, 1.5]], libver=libver)
    for codec, kind in [("aac", "m4a"), ("alac", "m4a"), ("libopus", "opus")]:
        call = f"ffmpeg -v error -y -f lavfi -i sine=d=0.05 -ac 2 -c:a {codec} {codec}.{kind}"
        subprocess.run(call.split(), cwd=sys.argv[1], check=True)
    for kind, subtype, channels in [
        ("OGG", "VORBIS", 1),
        ("OGG", "VORBIS", 6),
        ("MP3", "MPEG_LAYER_III", 2),
        ("FLAC", "PCM_16", 3),
        ("AU", "PCM_24", 1),
        ("AU", "ULAW", 2),
        ("WAV", "IMA_ADPCM", 2),
        ("WAVEX", "PCM_16", 6),
        ("CAF", "ALAC_16", 6),
    ]:
        seed = write(
            Path(sys.argv[1]) / f"{subtype}-{channels}", drums(0.005, channels), kind, subtype
        )
        seed.with_name(f"{seed.name}-twice").write_bytes(seed.read_bytes() * 2)
