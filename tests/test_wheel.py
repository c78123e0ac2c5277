"""A built wheel holds the whole package and nothing else."""

import shutil
import subprocess
import sys
import zipfile

import liveopt
from tests.support.needs import ROOT


def test_the_wheel_has_every_file_of_the_package(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "liveopt", source / "liveopt", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    wanted = {
        path.relative_to(source).as_posix() for path in (source / "liveopt").rglob("*") if path.is_file()
    }
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(tmp_path / f"liveopt-{liveopt.__version__}-py3-none-any.whl") as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted
    assert "liveopt/py.typed" in wanted
