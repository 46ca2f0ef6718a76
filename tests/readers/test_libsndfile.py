"""Files that libsndfile wrote, read sample by sample as it reads them."""

import numpy as np
import pytest
import soundfile
from material import VORBIS_ORDER, assert_same, drums, ours, write

# Its ADPCM rounds in a way of its own, so ours is compared with ffmpeg's.
KINDS = {
    "WAV": "PCM_U8 PCM_16 PCM_24 PCM_32 FLOAT DOUBLE ULAW ALAW",
    "WAVEX": "PCM_24 FLOAT",
    "RF64": "PCM_24",
    "W64": "PCM_16 FLOAT",
    "AIFF": "PCM_S8 PCM_24 FLOAT ULAW",
    "CAF": "PCM_24 DOUBLE ALAC_16 ALAC_24",
    "AU": "PCM_S8 PCM_16 PCM_24 PCM_32 FLOAT DOUBLE ULAW ALAW",
    "FLAC": "PCM_S8 PCM_16 PCM_24",
    "OGG": "VORBIS",
    "MP3": "MPEG_LAYER_III",
}


@pytest.mark.parametrize(
    ("kind", "subtype"), [(kind, sub) for kind, all in KINDS.items() for sub in all.split()]
)
def test_every_kind_reads_as_in_libsndfile(tmp_path, kind, subtype):
    file = write(tmp_path / "in", drums(20 if kind in ("OGG", "MP3") else 3), kind, subtype)
    got, said = ours(file)
    assert_same(got, soundfile.read(file)[0])
    assert said == ""


@pytest.mark.parametrize("channels", VORBIS_ORDER)
def test_an_oggs_speakers_come_in_wavs_order_unless_it_is_a_sound_field(tmp_path, channels):
    file = write(tmp_path / "in.ogg", drums(1, channels))
    stored = soundfile.read(file)[0]
    assert_same(ours(file)[0], stored[:, VORBIS_ORDER[channels]])
    assert_same(ours(file.rename(tmp_path / "in HOA.ogg"))[0], stored)


def test_a_chained_ogg_plays_whole_or_says_what_was_left_out(tmp_path):
    parts = [write(tmp_path / f"{n}.ogg", drums(2, count, n)) for n, count in enumerate([2, 2, 1])]
    wanted, file = np.vstack([soundfile.read(part)[0] for part in parts[:2]]), tmp_path / "in.ogg"
    for count in (2, 3):
        file.write_bytes(b"".join(part.read_bytes() for part in parts[:count]))
        got, said = ours(file)
        assert_same(got, wanted)
        assert ("was left out" in said) == (count == 3)
