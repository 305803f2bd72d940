"""Numbers as people write them: decimal commas, thousands separators, marks for no data."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicordon.arrays import Flags, Floats

_NO_DATA = (
    *("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"),
    *(".", "..", "...", ":", "-", "–", "—"),
)
_SPACE = "[ '’\u00a0\u202f\u2009]"
_EXPONENT = "(?:[eE][+-]?[0-9]+)?"
# A spreadsheet's typed numbers are written like this, so that no decimal mark applies to them.
_TYPED = r"^[+-]?[0-9]+\.[0-9]+e[+-]?[0-9]+$"


def _pattern(decimal: str) -> str:
    group = f"(?:{_SPACE}|[{_other_mark(decimal)}])"
    lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""  # 12,34,567
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+{lakhs})"
    return f"^[+−-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}(?:\\pZ?%)?$"


def _other_mark(decimal: str) -> str:
    return "," if decimal == "." else "."


def matching(cells: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(cells, pattern), dtype=bool)


def is_no_data(cells: pa.Array) -> Flags:
    return np.asarray(pc.is_in(pc.utf8_lower(cells), pa.array(_NO_DATA)), dtype=bool)


def numeric_cells(cells: pa.Array) -> Flags:
    """Which cells are numbers under either decimal mark."""
    return matching(cells, f"{_pattern('.')}|{_pattern(',')}")


def narrowed(cells: pa.Array) -> pa.Array:
    """Cells with plain digits for the full-width ones that East Asian keyboards type."""
    wide = matching(cells, "^[０-９．，＋－％]+$")
    return pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells) if wide.any() else cells


def typed_text(number: float) -> str:
    """A number as text that reads the same under either decimal mark."""
    if float(number).is_integer() and abs(number) < 1e18:
        return str(int(number))
    text = repr(float(number))
    return text if "e" in text or "n" in text else f"{text}e0"


def votes(cells: pa.Array) -> tuple[dict[str, int], Flags]:
    """How many cells only each decimal mark can explain, and which cells both can, like 1,234."""
    marked = matching(cells, "[.,]") & ~matching(cells, _TYPED)
    point, comma = (marked & matching(cells, _pattern(mark)) for mark in ".,")
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}, point & comma


def agreed_votes(columns: list[pa.Array]) -> dict[str, int]:
    """The votes of those columns that hold numbers, unless they contradict each other."""
    numeric = [cells for cells in columns if (numeric_cells(cells) | is_no_data(cells)).all()]
    found = votes(pa.concat_arrays(numeric))[0] if numeric else {}
    return {} if all(found.values()) else found


def plain_numbers(cells: pa.Array) -> Floats | None:
    """The numbers of a column that a program wrote, or None if any cell needs a closer look."""
    try:
        values = np.array(pc.cast(cells, pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        return None
    pointed = pc.filter(cells, pc.match_substring(cells, "."))
    could_be_thousands = len(pointed) and all(
        matching(some, _pattern(",")).all() for some in (pointed[:100], pointed)
    )
    return None if could_be_thousands else values


def parse_numbers(cells: pa.Array, decimal: str) -> Floats:
    """Each cell's number, or NaN where it has none."""
    typed = matching(cells, _TYPED)
    valid = matching(cells, _pattern(decimal)) | typed
    digits = pc.replace_substring_regex(cells, f"{_SPACE}|[%{_other_mark(decimal)}]|\\pZ", "")
    digits = pc.replace_substring(pc.replace_substring(digits, decimal, "."), "−", "-")
    digits = pc.if_else(valid, pc.if_else(typed, cells, digits), "nan")
    numbers = np.array(pc.cast(digits, pa.float64()), dtype=float)
    return np.where(matching(cells, "%$"), numbers / 100, numbers)
