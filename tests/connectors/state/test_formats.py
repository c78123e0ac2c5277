import json
import shutil

import pytest

from liveopt import Pipeline
from liveopt.engine.snapshots import FORMAT
from liveopt.operators.registry import KINDS
from tests.support.durable import durable_run
from tests.support.state_fixture import FIXTURES


def answer(solution):
    """What a later release must keep. It may prove a better bound, and may replay a journal its own way."""
    fields = ("seq", "selected", "value", "stored") if solution["key"] == "saved" else ("seq",)
    return {name: solution.get(name) for name in ("operator", "key", *fields)}


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_state_of_every_format_opens_and_carries_on(number, tmp_path):
    fixture = FIXTURES / f"format-{number}"
    assert fixture.exists(), "run `python -m tests.support.state_fixture`"
    folder = shutil.copytree(fixture, tmp_path / "state")
    contents = json.loads((folder / "contents.json").read_text())
    assert number < FORMAT or {each["kind"] for each in contents["pipeline"]["operators"].values()} >= set(
        KINDS
    )
    with durable_run(folder, Pipeline.from_dict(contents["pipeline"])) as run:
        for found, stored in zip(run.engine.solutions(), contents["solutions"], strict=True):
            assert answer(found) == answer(stored)
        assert not run.runner.submit([line.encode() for line in contents["next"]]).rejections
        after = list(run.engine.solutions())
    with durable_run(folder, Pipeline.from_dict(contents["pipeline"])) as run:
        assert list(run.engine.solutions()) == after
