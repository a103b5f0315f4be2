"""Real recordings of known signals, and what an independent receiver made of them."""

import io
import json
import os
import zipfile

import h5py
import numpy as np
from wideband import decibels, errors, receive

AT = os.environ["REFADE_DATA"] + "/known/"
with open(AT + "expected.json") as file:
    EXPECTED = json.load(file)


def compare(name, result, truth, each_user=False):
    """Each frame's error against the expected H, in dB, on the expected subcarriers."""
    bins = EXPECTED[name]["bins"]
    assert set(bins) <= set(result.bins), (name, result.bins)
    h = result.h[:, np.isin(result.bins, bins)]
    error = errors(h, truth, np.array(bins) / result.size, each_user)
    return decibels(error / np.mean(abs(truth) ** 2, axis=(1, 2, 3)))


def expected_h(name):
    return np.load(AT + name + ".expected.npy")


def assert_as_expected(name, result, limit=-30, each_user=False):
    """All the good frames and no other, their residual within 1 dB, and H within the limit."""
    good = [frame for frame in EXPECTED[name]["frames"] if not frame.get("damaged")]
    assert len(result.h) == len(good), (name, result.said)
    assert abs(result.position - [frame["start"] for frame in good]).max() < 2, name
    held_out = np.array([frame.get("wide", frame)["held_out_db"] for frame in good])
    assert np.all(result.held_out_db < held_out + 1), (name, result.held_out_db)
    assert compare(name, result, expected_h(name), each_user).max() < limit, name


def fraunhofer(name):
    """Training and then data, as received and as sent."""
    def joined(side, data, training, channels):
        return np.concatenate([
            np.fromfile(f"{AT}{name}_{side}.bin", "<c8", count * channels, offset=offset)
            for offset, count in ((training, 685), (data, 3840))]).reshape(-1, channels)
    return joined("rx", 50, 491586, 16), joined("tx", 48, 245824, 8)[:, :6]


def powder(name):
    """Runs rx on each capture, and yields that with what is expected of it."""
    source = AT + name + ".hdf5"
    if not os.path.exists(source):
        archive = zipfile.ZipFile(AT + name + ".zip")
        source = io.BytesIO(archive.read(next(n for n in archive.namelist() if ".hdf5" in n)))
    links = {}
    with h5py.File(source) as file:
        file.visititems(lambda path, item: links.update(
            {tuple(path.split("/")[2:6:3]): item[()]}) if path.endswith("/rxsamples")
            and path.startswith("saveiq_w_tx/") else None)
    sent = np.fromfile(AT + name + "_tx.cf32", "<c8")
    for frame, h in zip(EXPECTED[name]["frames"], expected_h(name)):
        capture = links[frame["tx"], frame["rx"]][frame["repeat"]]
        yield receive(capture, "--fft", 64, reference=sent), frame, h


def wifi_preamble():
    """The short and long training fields of IEEE 802.11a, from clause 17.3.3."""
    short, long = np.zeros((2, 64), complex)
    signs = [1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1]
    short[np.arange(-24, 25, 4)] = np.sqrt(13 / 6) * (1 + 1j) * np.array(signs)
    long[np.arange(-26, 27)] = [{"+": 1, "-": -1, "0": 0}[sign] for sign in
                                "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"]
    return np.r_[np.tile(np.fft.ifft(short), 3)[:160], np.tile(np.fft.ifft(long), 3)[32:]]
