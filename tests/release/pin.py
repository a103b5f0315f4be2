#!/usr/bin/python3
"""Records the interface of the build in $REFADE_BUILD, or holds it to a recorded one.

    pin.py record >VERSION.txt
    pin.py check VERSION.txt

A listing is a series of commands, each after "$ ", with the facts about its status and its outputs
indented below. It carries its own commands, so scenarios.txt may change from release to release.
"""
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
import shapes  # noqa: E402

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("REFADE_BUILD", HERE.parent.parent / "build")).resolve()
CAPTURE = BUILD / "libexec/refade/capture"
FAKE_RADIO = BUILD / "tests/fake_uhd"
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not re.match("SLURM_|OMPI_|PMI_|FAKE_UHD|LD_PRELOAD", name)}
ENVIRONMENT.update(PATH=f"{BUILD}/bin:{os.environ['PATH']}", LD_LIBRARY_PATH=str(FAKE_RADIO))
SAMPLE_VALUES = ["1", "2", "0.1", "0.001", "10M", "1G", "16"]
LINE_WIDTH = 180


def shell(command):
    return subprocess.run(["bash", "-eo", "pipefail", "-c", command], env=ENVIRONMENT,
                          stdin=subprocess.DEVNULL, capture_output=True)


def require_fake_radio():
    libraries = subprocess.check_output(["ldd", CAPTURE], env=ENVIRONMENT, text=True)
    if not re.search(rf"libuhd\.so\S* => {re.escape(str(FAKE_RADIO))}/", libraries):
        sys.exit(f"capture does not load the fake radio from {FAKE_RADIO}; build the tests")


def observe(command):
    """The facts about a command's status, standard output and new files, and its messages."""
    before = set(os.listdir())
    done = shell(command)
    outputs = {name: Path(name).read_bytes() for name in set(os.listdir()) - before}
    if done.stdout:
        outputs["stdout"] = done.stdout
    facts = {f"{name}: {fact}" for name, data in outputs.items() for fact in shapes.facts(data)}
    return [f"status {done.returncode}", *sorted(facts)], done.stderr.decode(errors="replace")


def probe(tool, words):
    """The parser reads every word before --version, and refuses what it does not know."""
    return f"refade {tool} {' '.join(words)} --version >/dev/null"


def spellings(tool, option, value):
    """A flag alone, or an option with each choice or a sample value; twice, if it may repeat."""
    def accepted(*words):
        return shell(probe(tool, words)).returncode == 0

    if not value:
        return [option]
    if "|" in value:
        return [f"{option}={choice}" for choice in value.split("|")]
    for word in (f"{option}={sample}" for sample in SAMPLE_VALUES):
        if accepted(word):
            return [f"{word} {word}" if accepted(word, word) else word]
    sys.exit(f"refade {tool} {option} takes none of SAMPLE_VALUES; add one")


def option_probes(tool):
    """Commands that together give every option in the tool's help, several to a line."""
    usage = shell(f"refade {tool} --help").stdout.decode().split("\nExamples:")[0]
    lines = []
    for option, value in re.findall(r"^  (?:-o, )?(--[\w-]+)(?: (\S+))?", usage, re.MULTILINE):
        for word in spellings(tool, option, value):
            for line in lines:
                if option not in line and len(probe(tool, [*line.values(), word])) < LINE_WIDTH:
                    line[option] = word
                    break
            else:
                lines.append({option: word})
    return [probe(tool, line.values()) for line in lines]


def scenarios():
    """Each command, with the status that it is meant to show."""
    tools = shell("refade --list").stdout.decode().split()
    yield f"l=$(refade --list); for t in {' '.join(tools)}; do grep -qx $t <<<$l; done", 0
    for tool in tools:
        yield f"for o in -h --help; do refade {tool} $o | grep refade; done >/dev/null", 0
        yield f"refade {tool} -o x --manual", 0
        yield probe(tool, ["--no-such-option"]), 2
        yield from ((command, 0) for command in option_probes(tool))
    status = 0
    for line in (HERE / "scenarios.txt").read_text().replace("\\\n    ", "").splitlines():
        if line.startswith("status "):
            status = int(line.split()[1])
        elif line and not line.startswith("#"):
            yield line, status


def record():
    if not CAPTURE.exists():
        sys.exit("record a release from a build that has capture")
    print(f"# The interface of {shell('refade --version').stdout.decode().strip()}. Never edit it.")
    for command, status in scenarios():
        facts, messages = observe(command)
        if facts[0] != f"status {status}":
            sys.exit(f"{command}\nends in {facts[0]}, not {status}:\n{messages}")
        print(f"$ {command}", *facts, sep="\n    ")


def holds(fact, facts):
    """A fact may have grown: by columns at the right end, or by the type of what was null."""
    return fact in facts or any(now.startswith((fact + ",", fact + " ")) for now in facts)


def check(listing):
    held = lost = skipped = 0
    corrected = (HERE / "corrected.txt").read_text().splitlines()
    for entry in listing.split("\n$ ")[1:]:
        command, *pinned = (line.strip() for line in entry.splitlines())
        if "refade capture" in command and not CAPTURE.exists():
            skipped += len(pinned)
            continue
        facts, messages = observe(command)
        missing = [fact for fact in pinned if not holds(fact, facts) and fact not in corrected]
        if missing:
            new = [fact for fact in facts if fact not in pinned]
            print(f"$ {command}", *(f"lost {fact}" for fact in missing),
                  *(f"now  {fact}" for fact in new), *messages.splitlines(), sep="\n    ")
        held, lost = held + len(pinned) - len(missing), lost + len(missing)
    print(f"{held} facts hold, {lost} are lost, {skipped} need capture and were skipped")
    return held > 0 and lost == 0


def main(action=None, listing=None):
    if (action, listing is None) not in {("record", True), ("check", False)}:
        sys.exit(__doc__)
    text = listing and Path(listing).read_text()
    if CAPTURE.exists():
        require_fake_radio()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        os.chdir(folder)
        if action == "record":
            record()
        elif not check(text):
            sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:3])
