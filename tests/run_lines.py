"""Runs the shell lines on standard input. Those that call ctflow share this one start-up."""

import re
import shlex
import subprocess
import sys

from ctflow.cli import main


def run(line):
    if not line.startswith("ctflow ") or re.search(r"[|<>&$;]|--dask", line):
        return subprocess.run(["bash", "-euo", "pipefail", "-c", line]).returncode
    sys.argv = shlex.split(line, comments=True)
    try:
        main()
    except SystemExit as end:
        return end.code
    return 0


if __name__ == "__main__":
    for line in sys.stdin.read().splitlines():
        if run(line):
            sys.exit(f"failed: {line}")
