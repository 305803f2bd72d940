"""A report's table, for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from epicordon.cli.terminal import harmless

if TYPE_CHECKING:
    from epicordon.output.blocks import Tabular

_GAP = 2
_WIDEST_LABEL = 32


def printable(table: Tabular) -> Group:
    """Columns that do not fit go on in another table underneath, so that no figure is cut."""
    (heading, cells), *others = (
        (harmless(h), list(map(_text, c))) for h, c in table.columns.items()
    )
    width = min(max(text.cell_len for text in (heading, *cells)), _WIDEST_LABEL)
    parts: list[Text | Table] = []
    for columns in _side_by_side(others, Console().width - width):
        part = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1), show_edge=False)
        part.add_column(heading, width=width, overflow="fold")
        for title, texts in columns:
            part.add_column(title, justify="right", width=_width(title, texts), overflow="fold")
        for row in zip(cells, *(texts for _, texts in columns), strict=True):
            part.add_row(*row)
        parts += [Text(), part]
    return Group(*parts, Text())


Column = tuple[Text, list[Text]]


def _side_by_side(columns: list[Column], room: int) -> Iterator[list[Column]]:
    taken: list[Column] = []
    for column in columns:
        if taken and sum(_width(*each) + _GAP for each in (*taken, column)) > room:
            yield taken
            taken = []
        taken.append(column)
    yield taken


def _width(heading: Text, cells: list[Text]) -> int:
    """A heading may wrap between its words."""
    return max(text.cell_len for text in (*heading.split(" "), *cells))


def _text(cell: str | float | None) -> Text:
    from epicordon.output.blocks import Share
    from epicordon.words import number, percent

    if isinstance(cell, str):
        return harmless(cell)
    if cell is None or not math.isfinite(cell):
        return Text()
    return Text(percent(cell) if isinstance(cell, Share) else number(cell, 4))
