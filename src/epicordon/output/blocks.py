"""What a section of the report is made of. All text is plain, and is shown as it is typed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from epicordon.arrays import Floats
from epicordon.symbolic.syntax import Expression


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Code:
    """Text whose lines and spaces are kept."""

    text: str


@dataclass(frozen=True)
class Equations:
    """Rows of a description and an expression, which is set as mathematics."""

    rows: Sequence[tuple[str, Expression]]


@dataclass(frozen=True)
class Facts:
    """Short lines of text under each of a few terms."""

    lines: Mapping[str, Sequence[str]]


class Share(float):
    """A number that a table shows as a percentage."""


class Day(float):
    """A value of `t` that a table shows as a date if it can."""


@dataclass(frozen=True)
class Tabular:
    """Columns by heading. Numbers stay numbers, so that they sort; None and NaN are blank."""

    columns: Mapping[str, Sequence[str | float | None]]
    caption: str = ""
    regions: Sequence[int] | None = None  # each row's region, for the reader to pick


@dataclass(frozen=True, eq=False)
class Line:
    """`y` is [x]; or [x, region], to show the region that the reader picks, or else the sum.

    Where the sum is not the whole, as with medians or rates, give `whole`: [x]. NaN leaves a gap.
    A "steps" or "limit" line holds each value until the next x.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["solid", "dashed", "steps", "points", "marked", "limit", "baseline"] = "solid"
    whole: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """A shaded range, in the colour of the line of the same name. Shapes are as for `Line`."""

    name: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    whole: tuple[ArrayLike, ArrayLike] | None = None

    @property
    def edges(self) -> list[tuple[ArrayLike, ArrayLike | None]]:
        """The low edge and the high one, each with its whole."""
        return list(zip((self.low, self.high), self.whole or (None, None), strict=True))


def for_region(y: ArrayLike, whole: ArrayLike | None, region: int | None) -> Floats:
    """A series' values in one region, or with None, in all together: [x]."""
    values = np.asarray(y, float)
    if values.ndim == 1:
        return values
    if region is not None:
        return values[:, region]
    if whole is not None:
        return np.asarray(whole, float)
    return np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


@dataclass(frozen=True)
class Chart:
    """Lines and bands. Without an `x_title`, x is the day, and is shown as a date if it can be."""

    title: str
    y_title: str
    series: Sequence[Line | Band]
    x_title: str | None = None
    log: bool = False  # of y
    keyed: bool = False  # whether even a lone series needs its name shown


@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars, from the top down. `errors` are half-widths; `stress` names one label."""

    title: str
    value_title: str
    labels: Sequence[str]
    values: ArrayLike
    errors: ArrayLike | None = None
    stress: str | None = None


ReportBlock = Paragraph | Code | Equations | Facts | Tabular | Chart | Bars


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A `technical` one goes with the model, at the end."""

    title: str
    blocks: Sequence[ReportBlock]
    technical: bool = False


@dataclass(frozen=True)
class Headline:
    """One of the few large numbers at the top, such as ("3.8%", "fewer infections than ...")."""

    number: str
    meaning: str
