"""The sounding frame and SigMF as their definitions give them, and a short way to run refade."""
import json
import shlex
import subprocess

import numpy as np


def refade(command, status=0, says=None, stdin=None):
    """Runs one tool, checks how it ended, and returns its standard output.
    says="" demands silence, but for notes."""
    done = subprocess.run(["refade", *shlex.split(command)], capture_output=True,
                          input=stdin or b"")
    errors = done.stderr.decode()
    assert done.returncode == status, (command, done.returncode, errors)
    silent = errors.count("\n") == errors.count(": note: ")
    assert says is None or (says in errors if says else silent), (command, errors)
    return done.stdout


def info(arguments, **how):
    return json.loads(refade("info --json " + arguments, **how))


def samples(arguments, **how):
    """What `iq` reads, as [sample, channel]."""
    refade(f"iq {arguments} -o read.npy", **how)
    return np.load("read.npy")


def pulse(t, rolloff):
    """The root raised cosine at t symbols, from its spectrum rather than its closed form."""
    f = (np.arange(20000) + 0.5) / 20000 * (1 + rolloff) / 2
    edge = np.maximum(f - (1 - rolloff) / 2, 0)
    return np.cos(2 * np.pi * np.outer(t, f)) @ np.cos(np.pi * edge / (2 * rolloff or 1))


def taps(sps=2, rolloff=0.35, count=33):
    h = pulse((np.arange(count) - count // 2) / sps, rolloff)
    return h / np.linalg.norm(h)


def symbols(nt=2, pilots=None, lead=18, pulses=16, spacing=10, level=1, senders=(0,), tail=0):
    if pilots is None:
        b = [1] * 11
        while len(b) < 256 * nt:
            b.append(b[-9] ^ b[-11])
        pilots = 0.25 * (1 - 2 * np.reshape(b, (nt, 256)))
    nt, length = pilots.shape
    start = lead + pulses * spacing
    frame = np.zeros((start + nt * length + tail, nt), complex)
    frame[lead:start:spacing, list(senders)] = level
    for t in range(nt):
        frame[start + t * length:start + (t + 1) * length, t] = pilots[t]
    return frame


def shaped(frame, h, sps=2):
    spread = np.zeros((len(frame) * sps, frame.shape[1]), complex)
    spread[::sps] = frame
    return np.stack([np.convolve(column, h) for column in spread.T], 1)


def write_sigmf(name, data, datatype, captures=({"core:sample_start": 0},), annotations=(), **more):
    """more holds keys of "global", without their "core:"."""
    about = {"datatype": datatype, "version": "1.2.5", "sample_rate": 1000, **more}
    meta = {"global": {"core:" + key: value for key, value in about.items()},
            "captures": list(captures), "annotations": list(annotations)}
    with open(name + ".sigmf-meta", "w") as file:
        json.dump(meta, file)
    with open(more.get("dataset", name + ".sigmf-data"), "wb") as file:
        file.write(data)


def noise16(count, channels, seed=1):
    """16-bit I and Q as [sample, channel, 2], and the samples that they stand for."""
    rails = np.random.default_rng(seed).integers(-32768, 32768, (count, channels, 2), np.int16)
    return rails, (rails[..., 0] + 1j * rails[..., 1]) / 32767


def assert_close(got, expected, tolerance=2e-7):
    assert got.shape == expected.shape, (got.shape, expected.shape)
    assert abs(got - expected).max() <= tolerance, abs(got - expected).max()
