"""What messages look like: the lines inside one, and the headers that place it."""

import codecs
from collections.abc import Sequence
from typing import Protocol

# The offset of an input message, and a count within it: of its records, or of its lines.
Position = tuple[int, int]
Headers = list[tuple[str, bytes]]
# Key, value and headers. A value of None lets compaction delete the key.
Outgoing = tuple[bytes | None, bytes | None, Headers]

POSITION = "position"
PREVIOUS = "previous"
RESTATED = "restated"
FORWARDED_FROM = "forwarded-from"


class Message(Protocol):
    """A consumed message, from either client library."""

    @property
    def offset(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Sequence[tuple[str, bytes]]: ...


def format_position(position: Position) -> bytes:
    return b"%d:%d" % position


def parse_position(text: bytes) -> Position:
    """The inverse of `format_position`. Raises ValueError."""
    offset, _, count = text.partition(b":")
    return int(offset), int(count)


def lines_of(value: bytes | None) -> list[bytes]:
    """The lines of a message, blank ones included, so that a line's index is its place."""
    if not value:
        return [b""]
    if value[0] != 123:  # "{"
        value = value.removeprefix(codecs.BOM_UTF8)
    lines = value.split(b"\n")
    # A producer that indents its JSON spreads one event over the whole message.
    return [value] if len(lines) > 2 and lines[0].strip() == b"{" else lines
