import os
import random
from itertools import pairwise

import pytest

from tests.support.durable import durable_run
from tests.support.shop import SHELF, as_lines, insert, pipeline


@pytest.fixture
def run(tmp_path):
    def run(*paths):
        with durable_run(tmp_path / "state", pipeline(shelf={**SHELF, "k": 100})) as run:
            for path in paths:
                run.read(path)
        run.added = [item for record in run.records for item in record["added"]]
        run.seq = (run.engine.solution() or {}).get("seq")
        return run

    return run


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "events"
    path.write_text(inserts("ab"))
    return path


def inserts(items):
    return as_lines(*map(insert, items))


def append(path, data):
    with path.open("ab") as stream:
        stream.write(data.encode() if isinstance(data, str) else data)


def test_a_file_goes_on_where_it_stopped_and_keeps_its_line_numbers(run, file):
    append(file, "oops\n")
    assert (first := run(file)).added == ["a", "b"] and len(first.problems) == 1
    assert (again := run(file)).added == again.problems == again.notices == []
    append(file, inserts("c") + "oops\n")
    third = run(file)
    assert (third.added, third.seq, [place for place, _ in third.problems]) == (["c"], 3, [f"{file}, line 5"])


def test_any_spelling_of_a_path_is_the_same_file(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link").symlink_to(file)
    assert run(file, "events", "link").seq == 2


@pytest.mark.parametrize("items", ["c", "cd", "cde", "acd", "a"])
def test_a_replaced_file_is_read_from_its_start_with_a_notice(run, file, items):
    run(file)
    file.write_text(inserts(items))
    second = run(file)
    assert second.seq == 2 + len(items)
    assert "has changed" in second.notices[0]
    assert run(file).seq == second.seq


def test_a_file_that_an_editor_saved_with_more_lines_goes_on(run, file):
    run(file)
    file.unlink()
    file.write_bytes(inserts("abc").replace("\n", "\r\n").encode("utf-8-sig"))
    assert run(file).seq == 3


@pytest.mark.parametrize("more", ["", "c"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_rotated_file_is_known_under_its_new_name(run, file, more, order):
    run(file)
    if more:
        append(file, inserts(more))
    rotated = file.rename(file.with_name("events.1"))
    file.write_text(inserts("x"))
    second = run(*[rotated, file][::order])
    assert (sorted(second.added), second.seq) == ([*more, "x"], 3 + len(more))
    assert run(rotated, file).seq == second.seq


@pytest.mark.parametrize("keep", [True, False])
def test_another_file_with_the_same_events_is_new(run, file, keep):
    os.utime(file, (1, 1))
    run(file)
    if not keep:
        file.unlink()
    file.with_name("next").write_text(inserts("ab"))
    assert run(file.with_name("next")).seq == 4


@pytest.mark.parametrize("joint", ["\n", "", " \r\n"])
def test_a_last_line_without_its_end_is_applied_once(run, file, joint):
    file.write_text(inserts("ab").rstrip())
    assert run(file).added == ["a", "b"]
    assert run(file).seq == 2
    append(file, joint + inserts("c"))
    third = run(file)
    assert (third.added, third.seq, third.problems) == (["c"], 3, [])


def test_half_a_line_is_read_again_when_it_is_whole(run, file):
    append(file, inserts("c")[:20])
    assert len(run(file).problems) == 1
    append(file, inserts("c")[20:])
    second = run(file)
    assert (second.added, second.problems, second.notices) == (["c"], [], [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_json_written_in_any_pieces_gives_each_event_once(run, file, encoding):
    text = inserts("abcdefgh").replace("\n", "\r\n")
    file.write_text("")
    cuts = [0, *sorted(random.Random(1).sample(range(2, len(text)), 25)), len(text)]
    added = []
    for start, end in pairwise(cuts):
        append(file, text[start:end].encode(encoding))
        added += (last := run(file)).added
    assert (added, last.seq) == (list("abcdefgh"), 8)


def test_a_table_keeps_its_header_and_decimal_mark(run, tmp_path):
    file = tmp_path / "events.csv"
    file.write_text('Title\nid;weight;note\na;0,5;"two\nlines"\nb;1;"not\nyet\n')
    first = run(file)
    assert (first.added, [place for place, _ in first.problems]) == (["a"], [f"{file}, line 5"])
    append(file, 'done"\nc;1.000')
    assert run(file).added == ["b", "c"]
    append(file, "\nd;1")
    last = run(file)
    assert (last.added, last.seq, last.engine.solution()["value"]) == (["d"], 4, 1002.5)


def test_a_row_that_was_read_unfinished_is_read_again_in_full(run, tmp_path):
    file = tmp_path / "events.csv"
    file.write_text("id,weight\na,1")
    run(file)
    append(file, "25\n")
    assert run(file).engine.solution()["value"] == 125
