#!/usr/bin/env bats
# What users stored with a release opens whole. tests/stored/make.sh writes the specimens.

load ../../support/pipeline

# Runs the Python on standard input in a copy of that folder of each release.
in_each_release() {
    local program release
    program=$(cat)
    for release in "$ROOT"/tests/stored/[0-9]*/; do
        echo "$release"
        cp -r "$release/$1" copy
        (cd copy && py) <<EOF
import csv, json
import numpy as np
from iq_reference import info, refade, samples
from specimens import *
$program
EOF
        rm -r copy
    done
}

@test "IQ keeps its samples, and its rate and carrier where the format has them" {
    in_each_release iq <<'EOF'
for name in "iq", "wav", "rf64", "w64", "flac", "npy", "mat", "csv", "sc16.gz":
    how = " --format sc16 --iq-channels 2 --rate 1" * (name == "sc16.gz")
    assert np.abs(samples(f"ramp.{name}{how}") - IQ).max() < 1e-7, name
for name in "iq", "wav", "rf64", "flac":
    about = info(f"ramp.{name}")
    assert (about["rate_hz"], about["frequency_hz"]) == (RATE, FREQUENCY), name
assert info("ramp.w64")["rate_hz"] == RATE
EOF
}

@test "the stream and every form of SigMF keep their gap, annotation, time and provenance" {
    in_each_release . <<'EOF'
for name in ("iq/ramp.iq", "sigmf/pair.sigmf-meta", "sigmf/archive.sigmf",
             "sigmf/set.sigmf-collection", "sigmf/floats.sigmf-data.gz"):
    refade(f"iq {name} --verify")
    assert np.abs(samples(name) - IQ).max() < 1e-7, name
    about = info(name)
    assert (about["rate_hz"], about["frequency_hz"]) == (RATE, FREQUENCY), name
    assert about["start_time"].startswith(START) and about["meta"]["description"] == "a ramp", name
    assert [(gap["position"], gap["count"]) for gap in about["gap_list"]] == [(12, 10)], name
    assert about["commands"][0].startswith("refade iq known.sigmf-meta"), name
    refade(f"iq {name} -o again.sigmf-data")
    notes = json.load(open("again.sigmf-meta"))["annotations"]
    assert [(n["core:sample_start"], n["core:sample_count"], n["core:label"])
            for n in notes] == [(3, 4, "burst")], (name, notes)
EOF
}

@test "a trace keeps its matrices, and as .trace or CSV its sources, times, subcarriers and noise" {
    in_each_release traces <<'EOF'
for name in "trace", "csv", "npy", "mat":
    refade(f"trace wide.{name} -o h.npy")
    assert np.array_equal(np.load("h.npy"), H.reshape(-1, 2, 2)), name
tags = [[s, p, p * INTERVAL, k, NOISE] for s, p, k in np.ndindex(H.shape[:3])]
for name in "trace", "csv":
    refade(f"trace wide.{name} -o h.csv")
    assert np.loadtxt("h.csv", delimiter=",", skiprows=1)[:, :5].tolist() == tags, name
assert [source["name"] for source in info("wide.trace")["sources"]] == ["known1.csv", "known2.csv"]
EOF
}

@test "a cabled sounding shows its chains, and it or its trace calibrates them away" {
    in_each_release traces <<'EOF'
from members import assert_known_channel
chains = 0.1 * np.outer([1, 10 ** (-3 / 20)], np.exp(1j * np.radians([0, 20])))
for command, truth in (("rx cabled.iq", chains), ("trace cabled.trace", chains),
                       ("rx cabled.iq --calibrate cabled.trace", np.ones((2, 2))),
                       ("rx cabled.iq --calibrate cabled.iq", np.ones((2, 2)))):
    refade(command + " -o h.npy")
    assert len(np.load("h.npy")) == 6
    assert_known_channel(np.load("h.npy"), truth, 0.01 * abs(truth[0, 0]))
meta = info("cabled.trace")["meta"]
assert meta["reception"]["frames"] == 6 and meta["frame"]["pilot_length"] == 32
EOF
}

@test "codebooks and labels keep their order, and mapped bytes come back at their exact length" {
    in_each_release link <<'EOF'
bits = np.append(np.unpackbits(np.frombuffer(PAYLOAD, np.uint8)), 0)
sent = SM[bits.reshape(-1, 3) @ [4, 2, 1]]
assert np.abs(samples("sent.iq") - sent).max() < 1e-7
for name in "npy", "mat", "csv":
    refade(f"codebook sm.{name} -o book.npy")
    assert np.abs(np.load("book.npy") - SM).max() < 1e-7, name
    refade(f"map sm.{name} --labels labels.{name} -o x.npy")
    assert np.abs(np.load("x.npy") - sent).max() < 1e-7, name
received = refade("air sent.iq --channel h.trace")
assert refade("detect sm:m=4 --channel h.trace", stdin=received) == PAYLOAD
assert refade("detect sm:m=4 over_trace.iq --channel h.trace") == PAYLOAD
assert refade("detect sm:m=4 over_model.iq --channel rayleigh:nr=2:nt=2") == PAYLOAD
EOF
}

@test "shards merge and checkpoints resume, to their counts and to BPSK's closed form" {
    in_each_release runs <<'EOF'
from scipy.special import erfc
import trace_files

def point(name):
    return json.load(open(name))["series"][0]["points"][0]

def row(command):
    document = json.loads(refade(command + " --json"))
    return dict(document["rows"][0], complete=document["complete"])

def assert_counts(got, *points):
    for key in "symbols", "word_errors", "bit_errors":
        assert got[key] == sum(p[key] for p in points), (key, got)

def assert_rate(got, truth):
    assert got["complete"] and abs(got["ber"] - truth) < got["ber_high"] - got["ber_low"], got

rayleigh = (1 - np.sqrt(10 / 11)) / 2
power = np.abs(trace_files.read("h.trace")[1]["h"]) ** 2
over_trace = np.mean(erfc(np.sqrt(10 * power / power.mean())) / 2)
for name, truth in ("importance", rayleigh), ("trace", over_trace):
    merged = row(f"merge {name}2.json {name}1.json")
    assert_counts(merged, point(f"{name}1.json"), point(f"{name}2.json"))
    assert_rate(merged, truth)

bpsk = "ber smx:nt=1:m=2 --snr 10"
stored = point("finished.json")
again = row(f"{bpsk} --channel h.trace --errors 500 --checkpoint finished.json")
assert_counts(again, stored)
assert_rate(again, over_trace)

stored, so_far = point("unfinished.json"), row("merge unfinished.json")
assert_counts(so_far, stored)
assert not so_far["complete"] and 0 < stored["symbols"] < 2e6
resumed = row(f"{bpsk} --channel rayleigh:nr=1:nt=1 --symbols 2M --checkpoint unfinished.json")
assert resumed["symbols"] >= 2e6 and point("unfinished.json")["done"]
assert_rate(resumed, rayleigh)
EOF
}

@test "plot draws every row of each kind of table, from CSV and from JSON" {
    in_each_release tables <<'EOF'
import re
drawn = dict(ber="ber", gaps="snr_db", bound="ber", mi="mi", histogram="density",
             autocorrelation="power_correlation", capacity="ergodic_capacity", fit="k",
             distribution="pdf", mapping="x1_re", frames="snr_db")
for kind, column in drawn.items():
    for name in f"csv/{kind}.csv", f"json/{kind}.json":
        rows = list(csv.DictReader(open(name))) if "csv" in name else json.load(open(name))["rows"]
        refade(f"plot {name} -o figure.svg --script figure.gp")
        blocks = re.findall(r"<< ?(\w+)\n(.*?)\n\1$", open("figure.gp").read(), re.S | re.M)
        data = " ".join(text for _, text in blocks)
        numbers = np.array(re.findall(r"-?\d[\d.]*(?:e[-+]?\d+)?", data), float)
        assert rows, name
        for row in rows:
            assert np.isclose(numbers, float(row[column]), rtol=1e-5).any(), (name, row)
EOF
}
