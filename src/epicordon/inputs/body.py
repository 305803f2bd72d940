"""Find the header and the rows of data among titles, blank rows, totals and footnotes."""

import re
from collections.abc import Sequence
from statistics import median_high, median_low

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.arrays import Flags, Ints
from epicordon.errors import InputError, quoted
from epicordon.inputs.names import fold, tidy, words
from epicordon.inputs.numbers import is_no_data, numeric_cells
from epicordon.inputs.options import TableOptions

YEAR = re.compile(r"(19|20)\d\d")

_ROWS_SEEN = 100  # at each end
_COLUMNS_COMPARED = 100
_TOTAL_WORDS = {
    *("total", "totals", "totale", "totalt", "totaal", "totali", "sum", "summa", "summe"),
    *("gesamt", "insgesamt", "ensemble", "toplam", "razem", "итого", "всего", "合計", "合计"),
}
_NOTE = re.compile(
    r"[*#†‡©¹²³]+\s*\D|\(?[0-9a-z]\)\s|\[\d\]\s"
    r"|(?:sources?|notes?|n\.?b\.?|fuente|fonte|notas?|quelle|källa|bron)\s*:",
    re.IGNORECASE,
)


class _Rows:
    """A few rows of a sheet, with what kind of thing each cell holds."""

    def __init__(self, columns: Sequence[pa.Array], positions: Ints) -> None:
        self.positions = positions
        cells = pa.concat_arrays([column.take(positions) for column in columns])
        shape = (len(columns), len(positions))
        self.cells = np.asarray(cells, dtype=object).reshape(shape).T  # [row, column]
        self.filled: Flags = self.cells != ""
        self.numeric: Flags = numeric_cells(cells).reshape(shape).T
        self.worded: Flags = ~self.numeric & ~is_no_data(cells).reshape(shape).T
        self.number_columns: Flags = self.numeric.sum(axis=0) > self.worded.sum(axis=0)

    def has_only_years(self, row: int) -> bool:
        figures = self.cells[row, self.numeric[row]]
        return len(figures) > 0 and all(map(YEAR.fullmatch, figures))

    def text(self, row: int) -> str:
        return ", ".join(self.cells[row, self.filled[row]])


def is_total(text: str) -> bool:
    """Whether a label is "Total", "Grand total", "Total général" or the like."""
    found = words(text)
    if len(found) == 1:
        return found[0] in _TOTAL_WORDS
    return len(found) <= 3 and bool({"total", "totale"}.intersection(found[:1] + found[-1:]))


def find_body(
    columns: Sequence[pa.Array],
    options: TableOptions,
    expect: Sequence[str],
    name: str,
    notes: list[str],
) -> tuple[list[str], Ints]:
    """The header's cells, and the positions of the rows of data."""
    used = np.zeros(len(columns[0]) if columns else 0, dtype=bool)
    for column in columns:
        used |= np.asarray(pc.not_equal(column, ""), dtype=bool)
    positions = np.flatnonzero(used[: options.last_row])
    if options.header_row is not None:
        positions = positions[positions >= options.header_row - 1]
    if not len(positions):
        raise InputError(f"{name}: the table is empty. It needs a header and rows of data.")

    top = _Rows(columns, positions[:_ROWS_SEEN])
    at = 0 if options.header_row else _header_row(top, expect)
    if at:
        notes.append(
            f"{name}: took row {positions[at] + 1} for the header, and skipped "
            f'{quoted(top.text(0), 40)} above it (override: "header_row").'
        )
    header, body = [tidy(cell) for cell in top.cells[at]], positions[at + 1 :]
    if options.last_row is None and len(body):
        body = _without_footnotes(columns, body, name, notes)
        if not any(is_total(value) for values in options.keep.values() for value in values):
            body = _without_totals(columns, body, name, notes)
    return header, _without_repeated_header(columns, positions[at], body, name, notes)


def _without_repeated_header(
    columns: Sequence[pa.Array], header: int, body: Ints, name: str, notes: list[str]
) -> Ints:
    """Files that were joined end to end have their header again at each join."""
    again = body
    for column in columns[:_COLUMNS_COMPARED]:
        again = again[np.asarray(pc.equal(column.take(again), column[header]), dtype=bool)]
    if not len(again) or numeric_cells(columns[-1][header : header + 1]).any():
        return body
    notes.append(f"{name}: skipped the header where it is repeated, from row {again[0] + 1}.")
    return np.setdiff1d(body, again)


def _header_row(top: _Rows, expect: Sequence[str]) -> int:
    counts = top.filled.sum(axis=1)
    wanted = {fold(name) for name in expect}
    if wanted:
        hits = [len(wanted.intersection(map(fold, row[:50]))) for row in top.cells]
        # A title can be the name of a column, such as "Population", but it stands alone.
        scores = [(hit > 0 and count > 1, hit) for hit, count in zip(hits, counts, strict=True)]
        if (best := max(scores))[0] or (best[1] and counts.max() == 1):
            return scores.index(best)

    usual = median_high(counts[counts > 1]) if (counts > 1).any() else 1
    full = counts + (~top.filled[:, 0] & (counts > 1)) >= usual  # a matrix has a blank corner
    remarks = [bool(_NOTE.match(row[0])) or row[0].endswith(":") for row in top.cells]
    candidates = np.flatnonzero(full & ~np.array(remarks)).tolist() or [0]
    at: int = candidates[0]
    for row in candidates[1:]:
        worded = top.worded[row, top.number_columns].any() and not top.numeric[row].any()
        years = top.has_only_years(row) and top.positions[row] - top.positions[at] > 1
        if not (worded or (years and not top.has_only_years(min(row + 1, len(counts) - 1)))):
            break
        at = row
    # If that is already data, the rows are wider than their header, which is a fault to report.
    if at and counts[at - 1] > 1 and top.filled[at, 0] and not top.numeric[at - 1].any():
        adjacent = top.positions[at] - top.positions[at - 1] == 1
        if adjacent and top.numeric[at].any() and not top.has_only_years(at):
            return at - 1
    return at


def _without_footnotes(
    columns: Sequence[pa.Array], body: Ints, name: str, notes: list[str]
) -> Ints:
    top, end = _Rows(columns, body[:_ROWS_SEEN]), _Rows(columns, body[-_ROWS_SEEN:])
    kept = _first_footnote(end, top)
    if kept < len(end.positions):
        notes.append(
            f"{name}: skipped the footnotes from row {end.positions[kept] + 1}, "
            f'{quoted(end.text(kept), 40)} (override: "last_row").'
        )
    return body[: len(body) - len(end.positions) + kept]


def _without_totals(columns: Sequence[pa.Array], body: Ints, name: str, notes: list[str]) -> Ints:
    top, end = _Rows(columns, body[:_ROWS_SEEN]), _Rows(columns, body[-_ROWS_SEEN:])
    for rows, row in ((end, -1), (top, 0)):
        if len(body) > 1 and _is_total_row(rows, row):
            notes.append(
                f"{name}: skipped the total in row {rows.positions[row] + 1}, "
                f'{quoted(rows.text(row), 40)} (override: "last_row").'
            )
            body = body[body != rows.positions[row]]
    return body


def _is_total_row(rows: _Rows, row: int) -> bool:
    """Whether a row says "Total" in a column where no other does, as a column of sexes may."""
    for column in np.flatnonzero(rows.worded[row])[:3]:
        if is_total(rows.cells[row, column]):
            return sum(map(is_total, rows.cells[:, column])) == 1
    return False


def _first_footnote(end: _Rows, top: _Rows) -> int:
    """Where the closing remarks start. A row that may be data with a gap in it is kept."""
    fewest = min(2, int(median_low(top.filled.sum(axis=1))))

    def set_apart(row: int) -> bool:
        return bool(end.positions[row] - end.positions[row - 1] > 1) or _is_total_row(end, row - 1)

    def holds_data(row: int) -> bool:
        if _NOTE.match(end.text(row)) and not _NOTE.match(top.text(0)):
            return False
        credit = end.has_only_years(row) and not top.has_only_years(0)  # "Census Bureau, 2020"
        if credit and " " in end.cells[row, 0] and set_apart(row):
            return False
        numbers = end.numeric[row, top.number_columns]
        return bool(end.filled[row].sum() >= fewest and (numbers.any() or not len(numbers)))

    first = len(end.positions)
    while first > 1 and not holds_data(first - 1):
        first -= 1
    for row in range(first, len(end.positions)):
        longest = max(len(end.cells[above, 0].split()) for above in range(first))
        prose = ":" in end.cells[row, 0] or len(end.cells[row, 0].split()) > longest + 1
        if set_apart(row) or prose or _NOTE.match(end.text(row)):
            return row
    return len(end.positions)
