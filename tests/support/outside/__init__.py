"""For the tests of other programs' files: runs refade, and follows its advice."""
import json
import re
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def run(*words, status=0, pipe=None):
    done = subprocess.run(["refade", *map(str, words)], input=pipe or b"", capture_output=True)
    said = done.stderr.decode()
    assert done.returncode == status, (words, done.returncode, said)
    return SimpleNamespace(out=done.stdout, said=said)


def info(*words, **more):
    done = run("info", "--json", *words, **more)
    return SimpleNamespace(said=done.said, **json.loads(done.out))


def array(tool, *words, **more):
    """What the tool writes as .npy, and what it says."""
    said = run(tool, *words, "-o", "out.npy", **more).said
    return np.load("out.npy"), said


def advice(said):
    """The options that a message ends with."""
    return re.search(r"(--\S+ \S+ ?)+$", said.strip())[0].split()


def save(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name
