import pytest

from liveopt import ConfigError, Pipeline
from tests.support.shop import SHELF_FILE


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "shop.toml").write_bytes(text.encode(encoding))
        return Pipeline.load(tmp_path / "shop.toml")

    return load


def test_a_file_gives_its_name_and_operators_in_order(load):
    pipeline = load(f'name = "shop"\n{SHELF_FILE}[operators.plant]\nkind = "trade"\n')
    assert pipeline.name == "shop"
    assert [(name, spec.kind) for name, spec in pipeline.operators.items()] == [
        ("shelf", "select"),
        ("plant", "trade"),
    ]
    assert pipeline.operators["shelf"].settings.k == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_another_way_reads_the_same(load, encoding, line_end):
    saved = f"# café\n{SHELF_FILE}".replace("\n", line_end)
    assert load(saved, encoding) == load(SHELF_FILE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SHELF_FILE + 'algoritm = "auto"',
            "[operators.shelf]: unknown setting 'algoritm'; did you mean 'algorithm'?",
        ),
        (SHELF_FILE + 'algorithm = "gredy"', "did you mean 'greedy'?"),
        (SHELF_FILE.replace("weight", "coverge"), "did you mean 'coverage'?"),
        (SHELF_FILE.replace("select", "selct"), "unknown kind 'selct'; did you mean 'select'?"),
        (SHELF_FILE.replace("kind", "knid"), "`kind` is required"),
        (SHELF_FILE.replace('"select"', "3"), "unknown kind 3"),
        (SHELF_FILE.replace("operators", "operator"), "did you mean 'operators'?"),
        (SHELF_FILE.replace("operators.shelf", "operators"), "settings go under [operators.NAME]"),
        (SHELF_FILE.replace("[operators.shelf]", "[[operators]]"), "expected a table"),
        (SHELF_FILE.replace("[operators.shelf]", ""), "settings go under [operators.NAME]"),
        (SHELF_FILE + 'name = "shop"', "`name` goes at the top of the file"),
        (SHELF_FILE.replace("k = 2", 'k = "2"'), "`k`: expected"),
        (SHELF_FILE.replace("k = 2", "k = -1"), "`k`: expected"),
        (SHELF_FILE.replace("k = 2", "k = 1000000000000"), "`k`: expected"),
        (SHELF_FILE.replace("tolerance = 0", "tolerance = nan"), "`tolerance`"),
        (SHELF_FILE + "max_time_jump_days = nan", "`max_time_jump_days`"),
        (SHELF_FILE + "k = 3", "line 6"),
        (SHELF_FILE.replace('"select"', "select"), "line 2"),
        (SHELF_FILE.replace('"select"', "\u201cselect\u201d"), "straight quotes"),
        (SHELF_FILE.replace("shelf", '"a.b"'), "letters, digits, hyphens or underscores"),
        ('name = "my shop"\n' + SHELF_FILE, "the pipeline's name 'my shop'"),
        (SHELF_FILE + "[monitoring]\nkey = []", "did you mean 'keys'?"),
        ("", "there are no operators"),
        ("[operators]", "there are no operators"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("#" * 2**24 + "\n" + SHELF_FILE, "larger than"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_with_its_file(load, text, message):
    with pytest.raises(ConfigError) as caught:
        load(text)
    assert message in str(caught.value)
    assert "shop.toml" in str(caught.value)


def test_a_legacy_code_page_is_named_with_its_line(load):
    with pytest.raises(ConfigError, match=r"line 2: .*UTF-8"):
        load(f"\n# café\n{SHELF_FILE}", "cp1252")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"cannot read the pipeline file .*absent\.toml"):
        Pipeline.load(tmp_path / "absent.toml")


def test_a_named_file_is_relative_to_the_pipeline_file(load, tmp_path):
    (tmp_path / "people.csv").write_text("1,0\n0,1\n")
    text = SHELF_FILE.replace("weight", "facility") + 'audience = "people.csv"'
    assert load(text).operators["shelf"].settings.audience.rows.tolist() == [[1, 0], [0, 1]]
    with pytest.raises(ConfigError, match=r"cannot read .*nobody\.csv"):
        load(text.replace("people", "nobody"))
