"""Reading a matrix setting from a .npy or CSV file."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np

from liveopt.engine.text import decode_text
from liveopt.operators.errors import InputError, shown
from liveopt.operators.matrix import Matrix


def load_matrix(value: Any, folder: Path) -> Matrix:
    """The matrix in the file that `value` names, or `value` itself if it holds the rows."""
    if isinstance(value, Matrix):
        return value
    if not isinstance(value, str | os.PathLike):
        return Matrix(value)
    path = folder / value
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not data.startswith(b"\x93NUMPY"):
        return Matrix(_rows(decode_text(data, str(path)), path))
    try:
        return Matrix(np.load(io.BytesIO(data), allow_pickle=False))
    except (ValueError, EOFError) as error:
        raise InputError(f"{path}: {error}") from None


def _rows(text: str, path: Path) -> list[list[float]]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                rows.append([float(cell) for cell in line.split(",")])
        except ValueError:
            raise InputError(f"{path}, line {number}: {shown(line)} is not a row of numbers") from None
    return rows
