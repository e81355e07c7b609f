import struct

import numpy as np
import pytest
import soundfile

from srpviz import read_audio

SAMPLES = np.random.default_rng(0).uniform(-0.5, 0.5, (3001, 3))


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(
            (c, s)
            for c in ("WAV", "WAVEX", "RF64")
            for s in ("PCM_16", "PCM_24", "PCM_32", "FLOAT")
        ),
        ("WAV", "DOUBLE"),
        ("WAV", "PCM_U8"),
        ("WAV", "ALAW"),
        ("FLAC", "PCM_16"),
        ("FLAC", "PCM_24"),
    ],
)
def test_usual_forms(tmp_path, container, subtype):
    soundfile.write(path := tmp_path / "sound.any", SAMPLES, 44_100, subtype, format=container)
    signals, fs = read_audio(path)
    assert fs == 44_100
    np.testing.assert_allclose(
        signals.T, SAMPLES, atol=0.02 if subtype in ("PCM_U8", "ALAW") else 1e-4
    )


def wav_bytes(tmp_path):
    soundfile.write(path := tmp_path / "sound.wav", SAMPLES, 16_000, "PCM_24")
    return path, bytearray(path.read_bytes())


@pytest.mark.parametrize("length", [0, 900, 0xFFFFFFFF, 0x7FFFFFFF])
def test_a_wrong_or_missing_length(tmp_path, length):
    path, content = wav_bytes(tmp_path)
    for position in (4, content.index(b"data") + 4):
        struct.pack_into("<I", content, position, length)
    path.write_bytes(content)
    np.testing.assert_allclose(read_audio(path)[0].T, SAMPLES, atol=1e-6)


def test_broadcast_chunks_are_not_taken_for_samples(tmp_path):
    path, content = wav_bytes(tmp_path)
    content[12:12] = b"bext" + struct.pack("<I", 603) + bytes(604)
    path.write_bytes(content + b"iXML" + struct.pack("<I", 100) + b"x" * 100)
    np.testing.assert_allclose(read_audio(path)[0].T, SAMPLES, atol=1e-6)


def test_a_file_cut_short_gives_what_it_holds_and_says_so(tmp_path):
    path, content = wav_bytes(tmp_path)
    path.write_bytes(content[:10_000])
    with pytest.warns(UserWarning, match="shorter than its header says"):
        signals, _ = read_audio(path)
    np.testing.assert_allclose(signals.T, SAMPLES[: (10_000 - 44) // 9], atol=1e-6)


def test_flac_without_a_length(tmp_path):
    soundfile.write(path := tmp_path / "sound.flac", SAMPLES, 16_000)
    content = bytearray(path.read_bytes())
    content[22:26] = bytes(4)
    path.write_bytes(content)
    assert soundfile.info(path).frames > 10**15
    np.testing.assert_allclose(read_audio(path)[0].T, SAMPLES, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*shorter than its header")
def test_files_from_recorders_and_editors(data):
    for path in [
        *(data / "formats" / "recorders").glob("*.[wW][aA][vV]"),
        *data.glob("formats/flac/39*"),
    ]:
        np.testing.assert_array_equal(
            read_audio(path)[0].T, soundfile.read(path, dtype="float32", always_2d=True)[0]
        )
    signals, fs = read_audio(next(data.glob("formats/flac/45*")))
    assert (len(signals), fs) == (2, 48_000)
    assert signals.shape[1] > 7 * fs
    steps = read_audio(next(data.glob("formats/flac/22*")))[0] * 2**11  # 12 bits
    assert (steps == steps.round()).all()
    assert 500 < abs(steps).max() <= 2**11


def test_what_cannot_be_read_is_named(tmp_path):
    def refused(message):
        with pytest.raises(ValueError, match=message):
            read_audio(path)

    path, content = wav_bytes(tmp_path)
    struct.pack_into("<H", content, 20, 0x2000)
    for other, message in [
        (content, "AC-3"),
        (content[:30], "damaged header"),
        (b"\0\0\0\x20ftypM4A " + bytes(40), "MP4/M4A"),
        (b"", "not an audio file"),
    ]:
        path.write_bytes(other)
        refused(message)
    soundfile.write(path, SAMPLES, 4000)
    refused("the range is 8000 to 192000 Hz")
    soundfile.write(path, SAMPLES * np.nan, 16_000, "FLOAT")
    refused("NaN")
    path.unlink()
    refused("cannot read sound.wav")


@pytest.mark.parametrize("channels", [1, 3])
def test_24_bit_samples_are_libsndfile_s_to_the_last_bit(tmp_path, channels):
    words = np.random.default_rng(0).integers(-(2**31), 2**31, (600_000, channels), np.int32)
    words[:4] = [[-(2**31)], [2**31 - 1], [-256], [256]]
    soundfile.write(path := tmp_path / "sound.wav", words, 48_000, "PCM_24")
    expected, _ = soundfile.read(path, dtype="float32", always_2d=True)
    np.testing.assert_array_equal(read_audio(path)[0].T, expected, strict=True)
