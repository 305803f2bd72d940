"""What writing an explanation as text and as LaTeX have in common."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from epicordon.model.equations.algebra import (
    Expr,
    call,
    expression,
    linear_parts,
    ordered_terms,
    symbol,
)
from epicordon.model.equations.notation import Equation, Name, Optimum, Passage

Sentence = Sequence[str | Name]


@dataclass(frozen=True)
class Statement:
    """An equation in SymPy's terms; see `Equation`."""

    left: Name
    right: Expr
    base: Name | None = None
    rate: int = 0

    def pieces(
        self, write: Callable[[Expr], str], base: str, brackets: tuple[str, str]
    ) -> list[str]:
        """The right side, cut where a line may break. `brackets` multiply by the step."""
        terms = [write(term) for term in ordered_terms(self.right)]
        signed = [f"- {term[1:].strip()}" if term[0] == "-" else f"+ {term}" for term in terms]
        if self.base is None:
            return [terms[0], *signed[1:]]
        if self.right == 0 or not any(brackets):
            return [base, *(signed if self.right != 0 else [])]
        pieces = [f"{base} + {brackets[0]}{terms[0]}", *signed[1:]]
        return [*pieces[:-1], pieces[-1] + brackets[1]]


def lines_of(part: Passage, names: Mapping[str, Name]) -> Iterator[Statement | Sentence]:
    for item in part.items:
        if isinstance(item, Equation):
            yield Statement(item.left, expression(item.right, names), item.base, item.rate)
        elif isinstance(item, Optimum):
            yield from _solved(item, names)
        else:
            yield item


def _solved(formula: Optimum, names: Mapping[str, Name]) -> Iterator[Statement | Sentence]:
    lower, upper = (expression(bound, names) for bound in formula.bounds)
    parts = linear_parts(expression(formula.gradient, names), symbol(formula.control))
    if parts is None or formula.jumps:
        yield (
            "The Hamiltonian is not quadratic in it, so it has no closed form. The derivative is 0 "
            "between the bounds, positive at the lower one and negative at the upper.",
        )
        return
    intercept, slope = parts
    if slope == 0:
        yield ("The Hamiltonian is linear in it, so it is at a bound unless the derivative is 0:",)
        best = call("where", call("less", intercept, sympy.S.Zero), upper, lower)
    else:
        proviso = "" if slope.is_positive else " and its cost bends upward"
        yield (f"While it is active{proviso}, the Hamiltonian is least at",)
        best = call("min", upper, call("max", lower, _signed(-intercept / slope)))
    yield Statement(formula.control, best)


def _signed(quotient: Expr) -> Expr:
    """-(a - b) / c as (b - a) / c."""
    sums = [factor for factor in sympy.Mul.make_args(quotient) if factor.is_Add]
    if not sums or not quotient.could_extract_minus_sign():
        return quotient
    return -(quotient / sums[0]) * (-sums[0])
