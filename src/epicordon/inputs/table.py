"""A table whose columns can be read as numbers, ids or days, with errors that name the row."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from epicordon.arrays import Flags, Floats, Ints
from epicordon.errors import InputError, listed, quoted, suggest
from epicordon.inputs import dates, numbers
from epicordon.inputs.cells import Cells, read_cells
from epicordon.inputs.matching import match_ids
from epicordon.inputs.names import IdIndex, find_name, fold
from epicordon.inputs.options import TableOptions
from epicordon.inputs.sheets import text_column
from epicordon.inputs.spreadsheet import restore

Headers = str | Sequence[str]  # a column, or several that make one id

_MOST_ROWS_NAMED = 5
_CELLS_SEEN = 2_000


def read_table(
    options: TableOptions,
    folder: Path,
    notes: list[str] | None = None,
    *,
    expect: Sequence[str] = (),
    name: str = "the table",
) -> Table:
    """Read delimited text, Excel, Parquet or a DataFrame, and add what was assumed to `notes`.

    `expect` lists headers that the table may have, which helps to find its header and sheet.
    `name` is what messages call a table that is not a file.
    """
    notes = [] if notes is None else notes
    return Table.of(read_cells(options, folder, expect, name, notes), options, notes)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    cells: Mapping[str, pa.Array]  # by header: trimmed text, or numbers
    rows: Ints  # [row], as a spreadsheet numbers them
    separator: str | None
    options: TableOptions
    notes: list[str]

    @classmethod
    def of(cls, cells: Cells, options: TableOptions, notes: list[str]) -> Table:
        """The table of the rows that `keep` and `drop` leave."""
        table = cls(cells.name, cells.columns, cells.rows, cells.separator, options, notes)
        if not (options.keep or options.drop):
            return table
        kept = np.ones(len(table), dtype=bool)
        for column, values in options.keep.items():
            kept &= table._holds(table.column(column, "keep"), values, required=True)
        for column, values in options.drop.items():
            kept &= ~table._holds(table.column(column, "drop"), values, required=False)
        if not kept.any():
            raise InputError(f'{table.name}: "keep" and "drop" leave no row. Loosen them.')
        table.note(f"kept {kept.sum():,} of {len(table):,} rows, as asked.")
        return table.take(kept)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.cells)

    def place(self, position: int) -> str:
        return f"{self.name}, row {self.rows[position]}"

    def note(self, text: str) -> None:
        if (line := f"{self.name}: {text}") not in self.notes:
            self.notes.append(line)

    def find(self, *names: str) -> str | None:
        """The header for the first of `names` that the table has, however it is spelt."""
        return next(filter(None, (find_name(name, self.cells) for name in names)), None)

    def column(self, name: str, key: str | None = None) -> str:
        """The header for `name`. `key` is the scenario key that chooses this column."""
        if header := self.find(name):
            return header
        choose = f" Name the right one with {quoted(key)}." if key else ""
        advice = suggest(name, self.cells)
        raise InputError(f"{self.name}: there is no column {quoted(name)}. {advice}{choose}")

    def headers(self, names: Sequence[str], key: str) -> list[str]:
        """Like `column`, for the several columns that make one id."""
        return [self.column(name, key) for name in names]

    def take(self, rows: Flags | Ints) -> Table:
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        cells = {header: column.take(positions) for header, column in self.cells.items()}
        return replace(self, cells=cells, rows=self.rows[positions])

    def to_frame(self) -> Any:
        """The cells as they were read, in a DataFrame."""
        return pd.DataFrame({header: cells.to_pandas() for header, cells in self.cells.items()})

    def distinct(self, key: Headers) -> tuple[list[str], Ints]:
        """The different texts under `key`, in order of appearance, and which one each row has."""
        first, *others = [key] if isinstance(key, str) else key
        encoded = text_column(self.cells[self.column(first)]).dictionary_encode()
        texts = [restore(text) for text in encoded.dictionary.to_pylist()]
        codes = np.asarray(encoded.indices, dtype=np.int64)
        if not others:
            return texts, codes
        rest, rest_codes = self.distinct(others)
        codes, pairs = pd.factorize(codes * len(rest) + rest_codes)
        parts = ((texts[pair // len(rest)], rest[pair % len(rest)]) for pair in pairs)
        return [", ".join(filter(None, part)) for part in parts], codes

    def texts(self, key: Headers) -> NDArray[np.object_]:
        """Each row's text. The parts of a key are joined by commas: "Ontario, Canada"."""
        texts, codes = self.distinct(key)
        return np.array(texts, dtype=object)[codes]

    def match(self, key: Headers, index: IdIndex, amounts: Floats | None = None) -> Ints:
        """Each row's region, or -1 where the user chose to ignore ids that match none.

        `amounts` are the people or trips in each row, to say what share of them that loses.
        """
        return np.asarray(self.match_together([key], index, amounts)[0])

    def match_together(
        self, keys: Sequence[Headers], index: IdIndex, amounts: Floats | None
    ) -> Ints:
        """Like `match`, for rows that name several regions, as links do: [key, row]."""
        known: dict[str, int] = {}
        codes = np.empty((len(keys), len(self)), dtype=np.int64)
        for end, (texts, own) in enumerate(map(self.distinct, keys)):
            codes[end] = np.array([known.setdefault(text, len(known)) for text in texts])[own]

        def place(text: int) -> str:
            row, end = np.argwhere(text == codes.T)[0]
            key = keys[end]
            return f"{self.place(row)}, column {listed([key] if isinstance(key, str) else key)}"

        return match_ids(self, list(known), codes, index, amounts, place)

    def numbers(self, column: str, *, blanks: bool = False) -> Floats:
        """A column's finite numbers. With `blanks`, a cell that holds no data is NaN."""
        header = self.column(column)
        cells = self.cells[header]
        if pa.types.is_string(cells.type):
            values = self._parsed(header)
        else:
            values = np.array(cells, dtype=float)
        wrong = ~np.isfinite(values)
        if wrong.any():
            cells = text_column(cells)
            empty = numbers.is_no_data(cells)
            self.refuse(wrong & ~empty, header, "is not a finite number. Correct the cell.")
            if not blanks:
                self.refuse(empty, header, 'holds no number. Fill it in, or "drop" the row.')
        return values

    def refuse(self, wrong: Flags, header: str, fault: str) -> None:
        """Raise an error for the first few rows that are `wrong`, if there are any."""
        positions = np.flatnonzero(wrong)
        if not len(positions):
            return
        shown = positions[:_MOST_ROWS_NAMED]
        texts = text_column(self.cells[header].take(shown)).to_pylist()
        faults = [
            f"{self.place(position)}: {quoted(text.removesuffix('e0')) if text else 'the blank'} "
            f"in column {quoted(header)} {fault}"
            for position, text in zip(shown, texts, strict=True)
        ]
        if len(positions) > len(shown):
            faults.append(f"{self.name}: {len(positions):,} rows in all are like these.")
        raise InputError(*faults)

    def holds_dates(self, column: str) -> bool:
        """Whether a column of times has dates rather than day numbers."""
        header = self.column(column)
        first = text_column(self.cells[header][:_MOST_ROWS_NAMED]).to_pylist()
        return any(map(dates.readings, first)) or dates.are_excel_dates(header, first)

    def days(self, column: str, start: datetime.date | None, first_day: float = 0.0) -> Floats:
        """Dates or day numbers as values of `t`, which is `first_day` on the date `start`."""
        header = self.column(column)
        if not self.holds_dates(header):
            return self.numbers(header)
        if start is None:
            raise InputError(
                f"{self.name}: column {quoted(header)} holds dates, but the scenario has no "
                "first date. Add one under [time], as in start = 2021-01-04."
            )
        return first_day + (self._ordinals(header) - start.toordinal())

    def _ordinals(self, header: str) -> Floats:
        """A column of dates, as `date.toordinal` counts them."""
        texts, codes = self.distinct(header)
        if dates.are_excel_dates(header, texts):
            self.note(f"read column {quoted(header)} as Excel's numbers for dates.")
            return np.floor(self.numbers(header)) + dates.EXCEL_DAY_ZERO.toordinal()
        found = [dates.readings(text) for text in texts]
        stated = self.options.date_order
        order, *rivals = (stated,) if stated else dates.possible_orders(found)
        unread = np.array([order not in each for each in found], dtype=bool)[codes]
        self.refuse(unread, header, "is not a date like the others. Write it as 2021-03-04.")
        for text, each in zip(texts, found, strict=True):
            if rivals and each[order] != each.get(rivals[0]):
                raise InputError(
                    f"{self.name}: the dates are ambiguous: {quoted(text)} could be day first or "
                    'month first. Add date_order = "dmy" or date_order = "mdy".'
                )
        if not stated and len({found[0].get(other) for other in dates.ORDERS}) > 1:
            example = f"{quoted(texts[0])} as {found[0][order]}"
            self.note(f'read {example}, and the other dates alike (override: "date_order").')
        return np.array([each[order].toordinal() for each in found], dtype=float)[codes]

    @property
    def date_columns(self) -> tuple[str, ...]:
        return tuple(header for header in self.cells if dates.readings(header))

    def melted(self, headers: Sequence[str] | None = None, name: str = "date") -> Table:
        """A row for each cell under `headers` (the dates), with columns `name` and "value"."""
        headers = self.date_columns if headers is None else headers
        if not headers:
            raise InputError(f"{self.name}: no header is a date.")
        values = np.stack([self.numbers(header, blanks=True) for header in headers], axis=1)
        others = {header: cells for header, cells in self.cells.items() if header not in headers}
        long = replace(self, cells=others).take(np.repeat(np.arange(len(self)), len(headers)))
        when = pa.array(headers, pa.string()).take(np.tile(np.arange(len(headers)), len(self)))
        return replace(long, cells={**long.cells, name: when, "value": pa.array(values.ravel())})

    def _holds(self, header: str, values: Sequence[str], *, required: bool) -> Flags:
        texts, codes = self.distinct(header)
        folded = [fold(text) for text in texts]
        chosen = np.zeros(len(texts), dtype=bool)
        for value in values:
            same = np.equal(texts, value) if value in texts else np.equal(folded, fold(value))
            if required and not same.any():
                raise InputError(
                    f'{self.name}: "keep" asks for {quoted(value)} in column {quoted(header)}, '
                    f"which no row has. {suggest(value, texts[:_CELLS_SEEN])}"
                )
            chosen |= same
        return chosen[codes]

    def _parsed(self, header: str) -> Floats:
        cells, stated = self.cells[header], self.options.decimal
        values = None if stated == "," else numbers.plain_numbers(cells)
        if values is None:
            cells = numbers.narrowed(cells)
            values = numbers.parse_numbers(cells, stated or self._decimal(header, cells))
        return values

    def _decimal(self, header: str, cells: pa.Array) -> str:
        """The decimal mark, from the column itself or else from the rest of the table."""
        votes, doubtful = numbers.votes(cells)
        any_doubt = doubtful.any()
        if any_doubt and not any(votes.values()):
            votes = self._votes_of_all
        if any(votes.values()):
            mark = max(votes, key=votes.__getitem__)
            if mark == ",":
                self.note('read numbers with a decimal comma, as in 1.234,5 (override: "decimal").')
            elif numbers.matching(cells, ",").any():
                self.note(
                    'read commas in numbers as thousands, as in 1,234.5 (override: "decimal").'
                )
            return mark
        # A point is a decimal point, unless semicolons hint at a country where it is not.
        if self.separator != ";":
            doubtful &= numbers.matching(cells, ",")
        self.refuse(
            doubtful & (np.cumsum(doubtful) == 1),
            header,
            'is ambiguous: the mark could separate thousands or decimals. Add decimal = "." '
            'if this file writes a half as 0.5, or decimal = "," if as 0,5.',
        )
        if self.separator != "," and any_doubt:
            self.note(f'read 1.234 as a decimal in column {quoted(header)} (override: "decimal").')
        return "."

    @cached_property
    def _votes_of_all(self) -> dict[str, int]:
        """The decimal mark that other columns prove, if they agree."""
        texts = [cells for cells in self.cells.values() if pa.types.is_string(cells.type)]
        return numbers.agreed_votes([cells[:_CELLS_SEEN] for cells in texts])
