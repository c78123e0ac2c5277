"""JSON Lines and CSV, and telling which of them an input is."""

import csv
import re
from collections.abc import Sequence
from pathlib import PurePath

import msgspec

from liveopt.connectors.events.batch import Batch
from liveopt.connectors.events.columns import Columns, is_header
from liveopt.connectors.events.lines import TOO_LONG
from liveopt.engine.decoding import line_too_long
from liveopt.engine.pipeline import Pipeline
from liveopt.operators.errors import EventError, InputError, shown
from liveopt.operators.limits import MAX_LINE_BYTES

_SEPARATORS = ",;\t|"
_MAX_LINES_ABOVE_HEADER = 30
# Past this, a quote is taken to be unclosed, so that it cannot swallow the rest of the input.
_MAX_LINES_IN_ROW = 200


def json_lines(source: str, first: int, lines: list[bytes]) -> Batch:
    """The lines that are not blank. `first` is the number of the first."""
    numbers = range(first, first + len(lines))
    if all(map(bytes.strip, lines)):
        return Batch(source, lines, numbers)
    kept = [number for number in numbers if lines[number - first].strip()]
    refused = [(number, line_too_long()) for number in numbers if lines[number - first] == TOO_LONG]
    return Batch(source, [lines[number - first] for number in kept], kept, refused)


class Table:
    """The rows under a CSV header. `held` has the lines of a row whose quoted cell is still open."""

    def __init__(
        self, source: str, header: list[str], separator: str, wrapped: bool, columns: Columns
    ) -> None:
        self._source = source
        self._header = header
        self._separator = separator
        self._wrapped = wrapped
        self._columns = columns
        self.held: list[bytes] = []

    def take(self, first: int, lines: list[bytes], *, last: bool) -> Batch:
        """The events of the rows that these lines complete. If they are the `last`, none stays held."""
        first -= len(self.held)
        lines = self.held + lines
        numbers: list[int] = []
        batch = Batch(self._source, [], numbers)
        at = 0
        while at < len(lines):
            used = 1
            try:
                found = self._row(lines, at, last)
                if found is None:
                    break
                row, used = found
                if any(row) and row != self._header:
                    batch.lines.append(msgspec.json.encode(self._columns.event(row)))
                    numbers.append(first + at)
            except EventError as error:
                batch.refused.append((first + at, error.with_traceback(None)))
            at += used
        self.held = lines[at:]
        return batch

    def _row(self, lines: list[bytes], at: int, last: bool) -> tuple[list[str], int] | None:
        """The cells of the row that starts at `at` and its count of lines, or None if it goes on."""
        if lines[at] == TOO_LONG:
            raise line_too_long()
        text = b""
        for used, line in enumerate(lines[at : at + (_MAX_LINES_IN_ROW if b'"' in lines[at] else 1)], 1):
            text += line + b"\n"
            if line == TOO_LONG or len(text) > MAX_LINE_BYTES + 1:
                break
            if used > 1 and b'"' not in line:
                continue
            try:
                row = _cells(text.decode(), self._separator, self._wrapped)
            except UnicodeDecodeError:
                raise EventError("the row is not valid UTF-8; save the file as UTF-8", "malformed") from None
            if row is not None:
                # A later row's opening quote can seem to close a stray one; the width tells.
                if used == 1 or len(row) == len(self._header):
                    return row, used
                break
        else:
            if not last and len(lines) - at < _MAX_LINES_IN_ROW:
                return None
        raise EventError("a quoted cell is never closed", "malformed")


def _cells(text: str, separator: str, wrapped: bool) -> list[str] | None:
    """The trimmed cells of text that ends in a line feed; None if that is within quotes."""
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    reader = csv.reader([text, ""], delimiter=separator, skipinitialspace=True)
    try:
        row = next(reader)
    except csv.Error as error:
        raise EventError(f"not valid CSV: {error}", "malformed") from None
    if reader.line_num > 1:
        return None
    if wrapped and not any(row[1:]):
        return _cells(row[0] + "\n", separator, wrapped=False)
    return [cell.strip() for cell in row]


class Parser:
    """Reads JSON Lines, unless a CSV header comes before the first line that opens an object."""

    def __init__(self, source: str, pipeline: Pipeline) -> None:
        self._source = source
        self._pipeline = pipeline
        suffix = PurePath(source).suffix.lower()
        self._named_table = suffix in (".csv", ".tsv")
        self._first_text: bytes | None = None
        self._is_json = False
        self.table: Table | None = None

    def take(self, first: int, lines: list[bytes], *, last: bool) -> Batch:
        """The events of the next lines; `last` says that none will ever follow. Raises InputError."""
        if self.table is not None:
            return self.table.take(first, lines, last=last)
        if self._is_json:
            return json_lines(self._source, first, lines)
        for index, line in enumerate(lines):
            if self._first_text is None and line.strip():
                self._first_text = line
                self._refuse_document(lines[index : index + 2])
            if line.lstrip().startswith(b"{"):
                self._is_json = True
                break
            if table := self._table_under(line, first + index):
                self.table = table
                batch = table.take(first + index + 1, lines[index + 1 :], last=last)
                if not self._named_table:
                    above = json_lines(self._source, first, lines[:index])
                    batch.lines[:0] = above.lines
                    batch.numbers = [*above.numbers, *batch.numbers]
                    batch.refused += above.refused
                return batch
            if self._first_text is not None and first + index >= _MAX_LINES_ABOVE_HEADER:
                self.require_format()
                self._is_json = True
                break
        if self._is_json or not self._named_table:
            return json_lines(self._source, first, lines)
        return Batch(self._source, [], ())

    def _table_under(self, line: bytes, number: int) -> Table | None:
        text = line[: 2**16].decode(errors="replace").replace("\r", "") + "\n"
        choices = []
        for wrapped in (False, True):
            for separator in _SEPARATORS:
                header = _cells(text, separator, wrapped) or []
                if is_header(header, self._pipeline):
                    choices.append((header, separator, wrapped))
        if not choices:
            return None
        header, separator, wrapped = max(choices, key=lambda choice: len(choice[0]))
        # Alone on a line of a pipe, a word such as "id" is more likely a bad event than a header.
        if len(header) == 1 and not self._named_table:
            return None
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
        columns = Columns(header, separator, self._pipeline, f"{self._source}, line {number}")
        return Table(self._source, header, separator, wrapped, columns)

    def require_format(self) -> None:
        """Raise InputError if the lines so far were all passed over in search of a header."""
        if self._named_table and self._first_text is not None and not (self.table or self._is_json):
            raise InputError(
                f"{self._source}: no row names the columns with fields of events, such as op, id or time; "
                f"the file starts with {shown(self._first_text.decode(errors='replace'))}"
            )

    def _refuse_document(self, lines: Sequence[bytes]) -> None:
        """One message for indented JSON, in place of one for each of its lines."""
        if re.match(rb'\[\s*\n\s*\{|\{\s*\n\s+"|\[\s*\{.*,\s*\n\s*\{', b"\n".join(lines)):
            command = "jq -c ." if lines[0].startswith(b"{") else "jq -c '.[]'"
            raise InputError(
                f"{self._source} is JSON spread over several lines; "
                f"write one event per line, as `{command}` does"
            )
