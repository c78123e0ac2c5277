"""Where the public data sets are. They are not part of the project."""

import os
from pathlib import Path


def data_folder() -> Path:
    """LIVEOPT_DATA, or `shared/data` beside the checkout."""
    return Path(os.environ.get("LIVEOPT_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
