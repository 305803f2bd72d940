"""Cells from Excel workbooks, Parquet files and tables in memory."""

import datetime
import warnings
from collections.abc import Sequence
from io import BytesIO
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epicordon.errors import InputError, listed, quoted, suggest
from epicordon.inputs.delimited import MOST_CELLS, as_columns
from epicordon.inputs.files import damaged
from epicordon.inputs.names import find_name, fold
from epicordon.inputs.numbers import typed_text
from epicordon.inputs.options import TableOptions

_ROWS_SEEN = 100


def cell_text(value: object) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode().strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, int | np.integer | np.bool_):
        return str(int(value))
    if isinstance(value, Real):
        return "" if value != value else typed_text(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)


def text_column(cells: pa.Array) -> pa.Array:
    """A column of text or of numbers, as text."""
    if pa.types.is_string(cells.type):
        return cells
    encoded = cells.dictionary_encode(null_encoding="encode")
    texts = [cell_text(value) for value in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)


def frame_cells(source: Any, name: str) -> tuple[list[str], list[pa.Array]]:
    """The header and columns of a DataFrame, Series or array. An index that says something
    comes first, as a column."""
    if not isinstance(source, pd.DataFrame):
        if hasattr(source, "to_series"):  # xarray
            source = source.to_series()
        if isinstance(source, pd.Series):
            source = source.to_frame("value" if source.name is None else source.name)
        elif isinstance(source, np.ndarray) and source.ndim in (1, 2):
            source = pd.DataFrame(source)
        else:
            raise InputError(f"{name}: a {type(source).__name__} is no table. Give a DataFrame.")
    header = [cell_text(label) for label in source.columns]
    columns = [_column(source.iloc[:, position]) for position in range(len(header))]
    index = source.index
    if index.names != [None] or not pd.api.types.is_integer_dtype(index):
        levels = [at for at, label in enumerate(index.names) if cell_text(label) not in header]
        header[:0] = [cell_text(index.names[level]) for level in levels]
        columns[:0] = [_column(index.get_level_values(level)) for level in levels]
    return header, columns


def _column(values: Any) -> pa.Array:
    if values.dtype.kind in "iu" and not values.isna().any():
        return pa.array(np.asarray(values))
    if values.dtype.kind in "iufb":
        return pa.array(values.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except (TypeError, ValueError):  # lists or tables inside cells
        codes, distinct = np.arange(len(values)), values
    return pa.array([cell_text(value) for value in distinct], pa.string()).take(codes)


def parquet_cells(content: bytes, name: str) -> tuple[list[str], list[pa.Array]]:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns <= MOST_CELLS:
            return frame_cells(file.read(use_threads=False).to_pandas(), name)
    except Exception as error:  # damaged metadata can fail anywhere in Arrow or pandas
        raise damaged(name, "Parquet file", error) from None
    raise InputError(f"{name}: too many cells. Keep only the rows and columns that you need.")


def excel_columns(
    content: bytes, options: TableOptions, expect: Sequence[str], name: str, notes: list[str]
) -> list[pa.Array]:
    """The cells of the sheet that was asked for, or else of the one that holds the table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if options.sheet is not None:
                title = _named_sheet(options.sheet, list(sheets), name)
            else:
                title = _likeliest_sheet(sheets, expect, name, notes)
            rows = _sheet_rows(sheets[title], None)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise damaged(name, "Excel workbook", error) from None
    return as_columns(rows, name)


def _sheet_rows(sheet: Any, most: int | None) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs write them wrongly
    rows = sheet.iter_rows(max_row=most, values_only=True)
    texts = [_without_blank_end([cell_text(value) for value in row]) for row in rows]
    return _without_blank_end(texts)


def _without_blank_end(items: list[Any]) -> list[Any]:
    """A sheet's colours and borders often run far past its data."""
    while items and not items[-1]:
        items.pop()
    return items


def _named_sheet(wanted: str, titles: list[str], name: str) -> str:
    if title := find_name(wanted, titles):
        return title
    if wanted in map(str, range(1, len(titles) + 1)):
        return titles[int(wanted) - 1]
    raise InputError(f"{name}: there is no sheet {quoted(wanted)}. {suggest(wanted, titles)}")


def _likeliest_sheet(
    sheets: dict[str, Any], expect: Sequence[str], name: str, notes: list[str]
) -> str:
    wanted = {fold(header) for header in expect}

    def score(title: str) -> tuple[bool, int, bool, bool]:
        rows = [row for row in _sheet_rows(sheets[title], _ROWS_SEEN) if sum(map(bool, row)) > 1]
        hits = max((len(wanted.intersection(map(fold, row))) for row in rows), default=0)
        numeric = sum(any(cell[:1].isdigit() for cell in row) for row in rows)
        return len(rows) > 1, hits, 2 * numeric >= len(rows), sheets[title].sheet_state == "visible"

    if len(sheets) == 1:
        return next(iter(sheets))
    scores = {title: score(title) for title in sheets}
    best = [title for title in sheets if scores[title] == max(scores.values())]
    if len(best) > 1:
        raise InputError(
            f"{name}: the sheets {listed(best)} could each be the table. "
            f"Choose one, as in sheet = {quoted(best[0])}."
        )
    notes.append(f'{name}: read the sheet {quoted(best[0])} (override: "sheet").')
    return best[0]
