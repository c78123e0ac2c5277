"""`Selector`: the `select` operator in a few lines of Python."""

from typing import Any

from liveopt.api.base import EmbeddedSet


class Selector(EmbeddedSet):
    """Keeps the best set of items current as they come and go.

    The settings are those of a `select` table in a pipeline file; a wrong one raises ConfigError.

    >>> shelf = Selector("coverage", k=2)
    >>> for name, tags in {"tent": ["camp", "rain"], "stove": ["camp", "cook"], "pan": ["cook"]}.items():
    ...     _ = shelf.insert(name, features=tags)
    >>> shelf.selected, shelf.value
    (['tent', 'stove'], 3.0)
    >>> shelf.delete("stove")["added"]
    ['pan']
    """

    def __init__(self, objective: Any = "coverage", **settings: Any) -> None:
        super().__init__("select", {"objective": objective, **settings})
