"""What a test does when something that it needs is absent."""

import os
from pathlib import Path

import pytest

from benchmarks.data import data_folder

ROOT = Path(__file__).resolve().parents[2]


def missing(reason):
    """Skip for want of a broker, Prometheus or browser; in CI that is a failure."""
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)


def data_file(name):
    """A path in the public data folder, or a skip if it is not there."""
    path = data_folder() / name
    if not path.exists():
        pytest.skip(f"{path} is absent; set LIVEOPT_DATA to the public data folder")
    return path
