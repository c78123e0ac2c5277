"""Fuzzes one target with atheris (the `fuzz` extra). Turn whatever it finds into an ordinary test.

python -m tests.fuzz reader|events|pipeline|snapshot -max_total_time=60 [other libFuzzer flags]
"""

import sys
import tempfile
from pathlib import Path

import atheris

# Not the operators: Numba cannot compile instrumented code.
with atheris.instrument_imports(
    include=["liveopt.engine", "liveopt.connectors", "tomllib"], exclude=["liveopt.operators"]
):
    from tests.fuzz.targets import TARGETS

if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
    sys.exit(__doc__)
target, seeds = TARGETS[sys.argv[1]]
corpus = Path(tempfile.mkdtemp(prefix="liveopt-fuzz-"))
for number, seed in enumerate(seeds()):
    target(seed)
    (corpus / f"seed-{number}").write_bytes(seed)
atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}/", "-timeout=60", *sys.argv[2:]], target)
atheris.Fuzz()
