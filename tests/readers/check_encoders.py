"""Files from other encoders, against ffmpeg and libsndfile. `cargo xtask test-readers` runs it."""

import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from material import COMMAND, ROOT, assert_same, drums, ours, write

FFMPEG = "ffmpeg -v error -i source.wav"


def make(folder, script, seconds=20, channels=2):
    """Runs a script that makes `in.*` from `source.wav`."""
    write(folder / "source.wav", drums(seconds, channels), subtype="PCM_16")
    subprocess.run(script, shell=True, cwd=folder, check=True)
    return next(folder.glob("in.*"))


def ffmpeg(file, *flags):
    out = file.with_name("ffmpeg.wav")
    subprocess.run(
        ["ffmpeg", "-v", "error", "-y", *flags, "-i", file, "-c:a", "pcm_f32le", out], check=True
    )
    return soundfile.read(out, always_2d=True)[0]


@pytest.mark.parametrize(
    "script",
    [
        "oggenc -Q -q -1 source.wav -o in.ogg",
        "oggenc -Q -q 9 source.wav -o in.ogg",
        "oggenc -Q --managed -b 96 source.wav -o in.ogg",
        "sox source.wav in.ogg",
        f"{FFMPEG} -c:a libvorbis in.ogg",
        f"{FFMPEG} -c:a libvorbis -page_duration 20000 in.ogg",
        f"{FFMPEG} -ar 8000 -ac 1 -c:a libvorbis in.ogg",
        f"{FFMPEG} -c:a vorbis -strict -2 in.ogg",
    ],
)
def test_vorbis_reads_as_in_libvorbis(tmp_path, script):
    file = make(tmp_path, script)
    got, said = ours(file)
    assert_same(got, soundfile.read(file, always_2d=True)[0])
    assert said == ""


@pytest.mark.parametrize(
    "script",
    [
        "lame --quiet -V 2 source.wav in.mp3",
        "lame --quiet -b 128 --add-id3v2 --tt Drums source.wav in.mp3",
        "lame --quiet -t -V 5 source.wav in.mp3",
        "lame --quiet -m m --resample 22.05 source.wav in.mp3",
        f"{FFMPEG} in.mp3",
        f"{FFMPEG} -q:a 4 -f mp3 - | cat > in.mp3",
        f"{FFMPEG} -c:a libshine in.mp3",
        "flac -s -8 source.wav -o in.flac",
        "flac -s --ogg source.wav -o in.oga",
        f"{FFMPEG} -f flac - | cat > in.flac",
        f"{FFMPEG} a.flac && ffmpeg -v error -ss 1 -i a.flac -c copy in.flac",
        f"{FFMPEG} a.flac && ffmpeg -v error -i a.flac -ss 1 -c copy in.flac",
        f"{FFMPEG} -f wav - | cat > in.wav",
        f"{FFMPEG} -f au - | cat > in.au",
        f"{FFMPEG} -c:a adpcm_ima_qt in.aiff",
        f"{FFMPEG} -c:a adpcm_ima_wav in.wav",
        f"{FFMPEG} -c:a adpcm_ms in.wav",
        f"{FFMPEG} -c:a alac in.caf",
        f"{FFMPEG} -c:a pcm_s24le in.w64",
        "sox source.wav -b 24 in.aiff",
        "sox source.wav -e a-law in.au",
    ],
)
def test_the_rest_reads_as_in_ffmpeg(tmp_path, script):
    file = make(tmp_path, script)
    got, said = ours(file)
    assert_same(got, ffmpeg(file))
    assert said == ""


@pytest.mark.parametrize(
    ("flags", "tolerance"),
    [
        ("-c:a alac in.m4a", 0),
        ("-c:a alac -sample_fmt s32p -movflags +faststart in.m4a", 0),
        ("-c:a aac -aac_pns 0 in.m4a", 1e-5),
        ("-c:a aac -aac_pns 0 -ac 1 -b:a 64k -movflags +faststart in.m4a", 1e-5),
        ("-f lavfi -i color=s=16x16:d=1 -c:v mpeg4 -c:a aac -aac_pns 0 in.mp4", 1e-5),
    ],
)
def test_m4a_reads_as_in_ffmpeg_and_has_the_sources_length(tmp_path, flags, tolerance):
    file = make(tmp_path, f"{FFMPEG} {flags}", 5)
    (got, said), frames = ours(file), soundfile.info(tmp_path / "source.wav").frames
    # ffmpeg leaves the encoder's padding on the end.
    assert_same(got, ffmpeg(file)[:frames], tolerance + 1e-6)
    assert said == ""


@pytest.mark.parametrize(
    "script",
    [
        "opusenc --quiet source.wav in.opus",
        "opusenc --quiet --framesize 2.5 --bitrate 256 source.wav in.opus",
        f"{FFMPEG} -c:a libopus in.opus",
        f"{FFMPEG} -ac 1 -c:a libopus -application voip -b:a 12k in.ogg",
        f"{FFMPEG} -ac 1 -c:a libopus -application voip -b:a 32k -frame_duration 60 in.ogg",
        f"{FFMPEG} -ac 6 -c:a libopus in.opus",
    ],
)
def test_opus_reads_as_in_ffmpegs_libopus(tmp_path, script):
    file = make(tmp_path, script, 5)
    got, said = ours(file)
    assert_same(got, ffmpeg(file, "-request_sample_fmt", "flt", "-c:a", "libopus"))
    assert said == ""


@pytest.mark.parametrize("name", ["take.m4a", "take.opus"])
def test_a_phones_recording_of_a_sweep_gives_the_echo(tmp_path, name):
    echo = "ffmpeg -v error -i sweep.wav -af aecho=1:0.5:50:0.5 -b:a 160k"
    script = f"'{COMMAND}' sweep sweep.wav && {echo} {name} && '{COMMAND}' deconvolve sweep.wav {name} room.wav"
    subprocess.run(script, shell=True, cwd=tmp_path, check=True)
    room = soundfile.read(tmp_path / "room.wav")[0]
    assert room[room.argmax() + 2400] / room.max() == pytest.approx(0.5, abs=0.02)


def test_joined_mp3s_play_whole(tmp_path):
    file = make(tmp_path, "lame --quiet -V 2 source.wav a.mp3 && cat a.mp3 a.mp3 > in.mp3", 3)
    got, first = ours(file)[0], ffmpeg(tmp_path / "a.mp3")
    assert_same(got[: len(first)], first)
    assert 2 * len(first) <= len(got) <= 2 * len(first) + 5 * 1152


@pytest.mark.parametrize("channels", range(3, 9))
@pytest.mark.parametrize(
    "flags", ["in.ogg", "in.flac", "in.aiff", "in.caf", "-c:a alac in.caf", "-c:a flac in.oga"]
)
def test_speakers_come_in_wavs_order(tmp_path, flags, channels):
    layouts = (
        "3.0 4.0 5.0 5.1 6.1(back) 7.1(wide)" if "alac" in flags else "3.0 quad 5.0 5.1 6.1 7.1"
    )
    layout = layouts.split()[channels - 3]
    file = make(
        tmp_path,
        f"{FFMPEG} -af 'channelmap={'|'.join(map(str, range(channels)))}:{layout}' {flags}",
        1,
        channels,
    )
    got, source = ours(file)[0], soundfile.read(tmp_path / "source.wav")[0]
    likeness = got[:40_000].T @ source[:40_000]
    assert likeness.argmax(axis=1).tolist() == list(range(channels))


@pytest.mark.parametrize(("channels", "layout"), [(2, None), (6, "5.1"), (8, "7.1")])
def test_sox_and_ffmpeg_read_our_wav_with_its_speakers(tmp_path, channels, layout):
    got, _ = ours(make(tmp_path, "cp source.wav in.wav", 1, channels))
    out = tmp_path / "out.wav"
    assert_same(ffmpeg(out), got, 0)
    said = subprocess.run(["sox", out, "-n"], capture_output=True, check=True).stderr
    # sox has a complaint about any extensible float, also about ffmpeg's.
    usual = subprocess.run(["sox", tmp_path / "ffmpeg.wav", "-n"], capture_output=True, check=True)
    assert said == (usual.stderr if layout else b"")
    probe = ["ffprobe", "-v", "error", "-of", "csv=p=0", "-show_entries", "stream=channel_layout"]
    assert layout in (None, subprocess.check_output([*probe, out], text=True).strip())


def test_the_collections_compressed_files_read_as_in_libsndfile(tmp_path):
    shared = ROOT / "../shared"
    if not shared.is_dir():
        pytest.skip("the collection is not there")
    for name in ["faults/drums.ogg", "irs/real/irHall.ogg", "irs/real/Hall Quad.flac"]:
        file = tmp_path / f"in{(shared / name).suffix}"
        shutil.copyfile(shared / name, file)
        assert_same(ours(file)[0], np.asarray(soundfile.read(file, always_2d=True)[0]))
