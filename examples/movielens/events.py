"""Turn a MovieLens folder (ratings.csv and movies.csv) into events, as JSON Lines on stdout.

    python examples/movielens/events.py ml-latest-small | liveopt run examples/movielens/pipeline.toml --final

A film's features are the viewers who rated it 4 or more. Films enter the catalogue in the order of their
first such rating, and the oldest leaves when it is full. MovieLens is published by GroupLens under its
own terms.
"""

import argparse
import csv
import json
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def read(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file)


def events(folder: Path, window: int) -> Iterator[dict[str, Any]]:
    films = {row["movieId"]: row for row in read(folder / "movies.csv")}
    liked = [
        (int(row["timestamp"]), row["movieId"], int(row["userId"]))
        for row in read(folder / "ratings.csv")
        if float(row["rating"]) >= 4
    ]
    fans = defaultdict(list)
    for _, film, viewer in sorted(liked):
        fans[film].append(viewer)
    catalogue: deque[str] = deque()
    for film, viewers in fans.items():
        if len(catalogue) == window:
            yield {"op": "delete", "id": catalogue.popleft()}
        # Titles are not unique, so the number goes into the id too.
        catalogue.append(f"{films[film]['title']} #{film}")
        genres = films[film]["genres"].split("|")
        yield {"op": "insert", "id": catalogue[-1], "features": viewers, "groups": {"genre": genres}}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--window", type=int, default=2000, help="films in the catalogue at once")
    options = parser.parse_args()
    if options.window < 1:
        parser.error("--window must be at least 1")
    try:
        sys.stdout.writelines(json.dumps(event) + "\n" for event in events(options.folder, options.window))
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing; give the unzipped MovieLens folder")
    except (KeyError, ValueError) as error:
        parser.error(f"{options.folder} does not hold MovieLens ratings and films: {error!r}")


if __name__ == "__main__":
    main()
