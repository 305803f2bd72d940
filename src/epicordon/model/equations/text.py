"""An explanation as plain text, in the notation of a scenario's own expressions."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

from sympy.printing.str import StrPrinter

from epicordon.model.equations.algebra import Expr, ordered_terms, text_of
from epicordon.model.equations.notation import Name, Passage
from epicordon.model.equations.writing import Statement, lines_of
from epicordon.scenario.checking.stating import MEANINGS

_WIDTH = 100
_SIGNS = {"less": "<", "at_most": "<=", "equal": "==", "unequal": "!="}
_MEANINGS = {
    **{f"{function}(": meaning for function, meaning in MEANINGS.items()},
    "target(": "target(x) is x at a link's receiving end.",
    "links_in(": "links_in(network, x) sums a value by link over the links into this region.",
    "links_out(": "links_out(network, x) sums a value by link over the links out of this region.",
    "w[": "w[network] is a link's weight.",
}


def as_text(title: str, parts: Iterable[Passage], names: Mapping[str, Name], step: float) -> str:
    lines = [title]
    for part in parts:
        lines += ["", part.title, "-" * len(part.title)]
        for item in lines_of(part, names):
            if isinstance(item, Statement):
                lines += _equation(item, step)
            else:
                lines += textwrap.wrap("".join(map(str, item)), _WIDTH)
    body = "\n".join(lines)
    if used := [meaning for start, meaning in _MEANINGS.items() if start in body]:
        lines += ["", "Notation", "--------", *used]
    return "\n".join(lines)


def _equation(line: Statement, step: float) -> Iterator[str]:
    """Broken between terms, where it is too long."""
    left = {0: f"{line.left}", 1: f"d{line.left}/dt", -1: f"-d{line.left}/dt"}[line.rate]
    brackets = ("", "") if step == 1 else (f"{step:.12g}*(", ")")
    pieces = line.pieces(_Printer().doprint, str(line.base), brackets)
    text = f"  {left} = {pieces[0]}"
    for piece in pieces[1:]:
        if len(text) + len(piece) >= _WIDTH:
            yield text
            text = " " * (len(left) + 4)
        text += f" {piece}"
    yield text


class _Printer(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, added: Expr, order: object = None) -> list[Expr]:
        return ordered_terms(added)

    def _print_Symbol(self, made: Expr) -> str:
        return text_of(made)

    def _print_Float(self, value: Expr) -> str:
        return f"{float(value):.12g}"

    def _print_Function(self, made: Expr) -> str:
        if sign := _SIGNS.get(made.func.__name__):
            return f"({self._print(made.args[0])} {sign} {self._print(made.args[1])})"
        return str(super()._print_Function(made))
