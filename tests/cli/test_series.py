"""`liveopt series` as a user runs it."""

import subprocess
import sys

EXPORT = """Zeit;Zone;Preis;Menge
14.06.2021 15:00;A;1.234,50;1
14.06.2021 14:00;A;-0,00;2
14.06.2021 16:00;A;-;3
"""


def run(*arguments, stdin=""):
    command = [sys.executable, "-m", "liveopt", "series", *arguments]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)


def test_prints_the_series_and_keeps_notes_out_of_it(tmp_path):
    (tmp_path / "p.csv").write_text(EXPORT)
    result = run(tmp_path / "p.csv", "--column", "prei", "--where", "zone=a", "--timezone", "Europe/Berlin")
    assert result.returncode == 0
    assert result.stdout == "time,value\n2021-06-14T12:00:00Z,0\n2021-06-14T13:00:00Z,1234.5\n"
    assert "without a value" in result.stderr
    assert run("-", stdin=result.stdout).stdout == result.stdout


def test_an_ambiguity_prints_nothing_and_names_the_option():
    result = run("-", "--column", "preis", stdin=EXPORT)
    assert (result.returncode, result.stdout) == (2, "")
    assert "--timezone" in result.stderr


def test_a_missing_file(tmp_path):
    result = run(tmp_path / "absent.csv")
    assert result.returncode == 2
    assert "absent.csv: No such file" in result.stderr
