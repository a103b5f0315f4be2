"""Runs a pipeline as a user at a terminal does, and presses Ctrl-C once it shows some text.

    on_terminal.py AWAITED COMMAND

AWAITED is a regular expression. Prints the exit status, the seconds from Ctrl-C to the end, and
then all that the terminal got.
"""
import os
import pty
import re
import sys
import time


def read(terminal):
    try:
        return os.read(terminal, 1 << 16).decode(errors="replace")
    except OSError:  # the last writer has closed it
        return ""


def main(awaited, command):
    child, terminal = pty.fork()
    if child == 0:
        # The shell outlives Ctrl-C, to give the tools' own status.
        os.execvp("bash", ["bash", "-o", "pipefail", "-c", f"trap : INT; {command}"])
    shown, pressed = "", None
    while more := read(terminal):
        shown += more
        if pressed is None and re.search(awaited, shown):
            os.write(terminal, b"\x03")
            pressed = time.monotonic()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if pressed is None:
        sys.exit(f"ended with status {status} without showing {awaited!r}: {shown!r}")
    print(status, f"{time.monotonic() - pressed:.2f}")
    print(shown)


main(*sys.argv[1:])
