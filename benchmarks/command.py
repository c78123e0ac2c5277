"""The `liveopt` command from start to exit, with kernels and bytecode cached; best of three.

The zipf window (400,000 inserts, 300,000 deletes) is read from a file and its records are thrown away.
Beside it stands a loop of `json.loads` over the same lines, already in memory as strings.
"""

import compileall
import json
import subprocess
import sys
import tempfile
from collections import deque
from pathlib import Path

import liveopt
from benchmarks import workloads
from benchmarks.report import fastest, table


def seconds(*arguments: str | Path) -> float:
    command = [sys.executable, "-m", "liveopt", *map(str, arguments)]
    return fastest(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def main() -> None:
    compileall.compile_dir(Path(liveopt.__file__).parent, quiet=1)  # as pip does for a wheel
    lines = [json.dumps(event) + "\n" for event in workloads.zipf().events()]
    with tempfile.TemporaryDirectory() as folder:
        pipeline, events, first = (Path(folder, name) for name in ("shop.toml", "all.jsonl", "first.jsonl"))
        pipeline.write_text('[operators.shelf]\nkind = "select"\nobjective = "coverage"\nk = 50\n')
        events.write_text("".join(lines))
        first.write_text(lines[0])
        parsing = fastest(lambda: deque(map(json.loads, lines), maxlen=0))[0]
        whole = seconds("run", pipeline, events)
        rows = [
            ["`liveopt --help`", f"{seconds('--help'):.2f}"],
            ["`liveopt run`, one event to its record and exit", f"{seconds('run', pipeline, first):.2f}"],
            ["`json.loads` of the zipf window", f"{parsing:.2f}"],
            ["`liveopt run` on the zipf window", f"{whole:.2f} ({whole / parsing:.1f} times the parse)"],
        ]
    table("The command", ("what", "seconds"), rows)


if __name__ == "__main__":
    main()
