"""Tell what kind of file a table is from its content, and get its header and cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.arrays import Ints
from epicordon.errors import InputError, listed, quoted
from epicordon.inputs import sheets
from epicordon.inputs.body import find_body
from epicordon.inputs.decoding import decode
from epicordon.inputs.delimited import split_cells
from epicordon.inputs.files import gunzip, locate, read_bytes, unzip
from epicordon.inputs.options import TableOptions
from epicordon.inputs.spreadsheet import restore

ZIP = b"PK\x03\x04"

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"<!doctype": "a web page, perhaps saved in place of a download",
    b"<html": "a web page, perhaps saved in place of a download",
    b"<?xml": "XML",
    b"version https://git-lfs": "a Git LFS pointer to a file that was never fetched",
}
_SEPARATOR_NAMES = {";": "semicolons", "\t": "tabs", "|": "bars"}


class NoRowsError(InputError):
    """A table that is only a header. As a plan, it has a meaning."""


@dataclass(frozen=True, eq=False)
class Cells:
    """A table before any filter."""

    name: str
    columns: dict[str, pa.Array]
    rows: Ints
    separator: str | None = None


def read_cells(
    options: TableOptions, folder: Path, expect: Sequence[str], name: str, notes: list[str]
) -> Cells:
    if options.file is None:
        raise InputError(f'{name}: "file" is missing.')
    if not isinstance(options.file, str):
        return typed_cells(*sheets.frame_cells(options.file, name), name)
    path = locate(options.file, folder)
    return file_cells(read_bytes(path), options, expect, path.name, notes)


def file_cells(
    content: bytes, options: TableOptions, expect: Sequence[str], name: str, notes: list[str]
) -> Cells:
    content, expect = _unpacked(content, name), [*expect, *options.keep, *options.drop]
    if content.startswith(b"PAR1"):
        return typed_cells(*sheets.parquet_cells(content, name), name)
    separator = None
    if content.startswith(ZIP):
        columns = sheets.excel_columns(content, options, expect, name, notes)
    else:
        _refuse_other_formats(content, name)
        text = decode(content, options.encoding, name, notes)
        columns, separator = split_cells(text, options.separator, name)
        if options.separator is None and separator in _SEPARATOR_NAMES:
            notes.append(f'{name}: split at {_SEPARATOR_NAMES[separator]} (override: "separator").')
    header, body = find_body(columns, options, expect, name, notes)
    if not len(body):
        raise NoRowsError(f"{name}: there is a header, {listed(header)}, but no row of data.")
    columns = [column.take(body) for column in columns]
    if separator:
        _refuse_spill(header, columns, body + 1, name)
    used = [at for at, label in enumerate(header) if label or _filled(columns[at]).any()]
    named = _by_header([header[at] for at in used], [columns[at] for at in used])
    return Cells(name, named, body + 1, separator)


def typed_cells(header: list[str], columns: list[pa.Array], name: str) -> Cells:
    """Cells from a source that has a header of its own and nothing but data."""
    if not columns or not len(columns[0]):
        raise InputError(f"{name}: the table is empty. It needs columns and rows of data.")
    return Cells(name, _by_header(header, columns), np.arange(1, len(columns[0]) + 1))


def _by_header(header: list[str], columns: list[pa.Array]) -> dict[str, pa.Array]:
    """Columns under distinct names. One that repeats another is kept once."""
    named: dict[str, pa.Array] = {}
    repeated = set()
    for position, (label, column) in enumerate(zip(header, columns, strict=True), start=1):
        label = restore(label) or f"column {position}"
        if label in named and not named[label].equals(column):
            repeated.add(label)
            label = f"{label} (column {position})"
        named[label] = column
    # Neither of two different columns under one header may pass for it.
    return {f"{label} (first)" if label in repeated else label: named[label] for label in named}


def _filled(column: pa.Array) -> Ints:
    return np.asarray(pc.binary_length(column), dtype=np.int64)


def _refuse_spill(header: list[str], columns: list[pa.Array], rows: Ints, name: str) -> None:
    """Cells beyond the last header mean that a separator inside a cell has shifted the rest."""
    width = max((at + 1 for at, label in enumerate(header) if label), default=0)
    for column in columns[width:]:
        if len(spilt := np.flatnonzero(_filled(column))):
            raise InputError(
                f"{name}, row {rows[spilt[0]]}: {quoted(column[spilt[0]].as_py())} lies beyond the "
                f"{width} columns of the header, {listed(header[:width])}. Put quotation marks "
                'round a cell that holds the separator, or set "separator" or "header_row".'
            )


def _unpacked(content: bytes, name: str) -> bytes:
    """The table inside a gzip file or a zip archive. A workbook stays as it is."""
    if content.startswith(b"\x1f\x8b"):
        content = gunzip(content, name)
    if not content.startswith(ZIP):
        return content
    members = unzip(content, name)
    if "xl/workbook.xml" in members:
        return content
    if "content.xml" in members:
        raise InputError(f"{name}: this is an OpenDocument file. Save it as CSV or .xlsx.")
    if len(members) != 1:
        raise InputError(
            f"{name}: holds {listed(members) or 'nothing'}. Unpack it and name one table."
        )
    return next(iter(members.values()))


def _refuse_other_formats(content: bytes, name: str) -> None:
    start = content[:100].lstrip()
    for mark, kind in _OTHER_FORMATS.items():
        if start.lower().startswith(mark.lower()):
            raise InputError(f"{name}: this is {kind}. Save the table as CSV, .xlsx or Parquet.")
