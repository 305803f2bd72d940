"""Split delimited text into columns of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from io import BytesIO, StringIO
from itertools import islice, zip_longest

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from epicordon.errors import InputError

MOST_CELLS = 200_000_000
MOST_COLUMNS = 20_000

_SEPARATORS = ("\t", ";", ",", "|")  # a tie goes to the one that is rarer inside a cell
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000
_DECLARATION = re.compile(r'"?sep=([\t !#-~])"?[,;]*(?=\n)', re.IGNORECASE)


def split_cells(text: str, separator: str | None, name: str) -> tuple[list[pa.Array], str]:
    """Every line's cells, by column, with titles and blank lines in place; and the separator."""
    if declared := _DECLARATION.match(text):  # Excel's own first line
        separator, text = separator or declared[1], text[declared.end() :]
    text = text.rstrip("\n") + "\n" * text.endswith("\n")
    separator = separator or _guess_separator(text)
    width = max(map(len, _sample(text, separator)), default=1)
    columns = _split_regular(text, separator, width)
    return columns or as_columns(_rows(text, separator, name), name), separator


def as_columns(rows: Sequence[Sequence[str]], name: str) -> list[pa.Array]:
    """Rows of any length as columns of trimmed cells."""
    width = max(map(len, rows), default=0)
    if width > MOST_COLUMNS or width * len(rows) > MOST_CELLS:
        raise InputError(
            f"{name}: {len(rows):,} rows of {width:,} columns are too many. "
            "Write one value a row, and leave out the blanks."
        )
    columns = zip_longest(*rows, fillvalue="")
    return [pc.utf8_trim_whitespace(pa.array(column, pa.string())) for column in columns]


def _sample(text: str, separator: str) -> list[list[str]]:
    lines = StringIO(text[:_SAMPLE_CHARACTERS])
    try:
        return list(
            islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), _SAMPLE_ROWS)
        )
    except csv.Error:
        return []


def _guess_separator(text: str) -> str:
    """The separator that gives the most lines the same number of cells."""

    def agreement(separator: str) -> int:
        widths = Counter(len(row) for row in _sample(text, separator) if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    # Decimal commas and a title with a comma can outvote the true separator by a line or two.
    for separator in ("\t", ";"):
        if scores[separator] >= max(2, 0.6 * scores[best]):
            return separator
    return best if scores[best] else ","


def _split_regular(text: str, separator: str, width: int) -> list[pa.Array] | None:
    """The fast way, for a file whose lines all have `width` cells."""
    if not 0 < width <= MOST_COLUMNS or separator == " ":
        return None
    if '"' in text and (text.count('"') % 2 or f'{separator} "' in text):
        return None
    if width * text.count("\n") > MOST_CELLS:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            BytesIO(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException:
        return None
    return [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]


def _rows(text: str, separator: str, name: str) -> list[list[str]]:
    # An unclosed quote swallows the rest of the file, and so this last line too.
    end = "\uffff"
    reader = csv.reader(StringIO(f"{text}\n{end}"), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        rows.append([])
    if rows.pop() != [end]:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is never closed, or a cell is "
            "far too long. If the file is truncated, save or download it again."
        )
    _refuse_cut_row(rows, text, name)
    return rows


def _refuse_cut_row(rows: list[list[str]], text: str, name: str) -> None:
    """A file that stops within a row of numbers has lost its end."""
    remark = re.search(r"[:,] |^\W*total", text[text.rfind("\n") + 1 :], re.IGNORECASE)
    if text.endswith("\n") or len(rows) < 3 or remark:
        return
    *_, earlier, before, last = rows
    short = any(last) and len(last) < len(before) == len(earlier)
    if short and re.fullmatch(r"[-0-9.,]*", last[-1]):
        raise InputError(
            f"{name}, row {len(rows)}: the file stops after {len(last)} of {len(before)} cells, "
            "so it is probably truncated. Save or download it again, or complete the row."
        )
