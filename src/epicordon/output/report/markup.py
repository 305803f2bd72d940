"""Table rows and expressions, made ready for the page's templates."""

import math
import re

from markupsafe import Markup, escape

from epicordon.output.blocks import Day, Share, Tabular
from epicordon.output.labelling import day_name
from epicordon.scenario.parts import Horizon
from epicordon.symbolic.syntax import FUNCTIONS, KEYWORDS, Expression
from epicordon.words import number, percent

_PIECE = re.compile(
    r"\s*\*\*\s*(?P<power>[\w.]++)(?!\s*(?:\(|\*\*)|(?<=\d[eE])[-+])"
    r"|(?P<number>[\d.]+(?:[eE][-+]?\d+)?)|(?P<name>\w+)|\s*(?P<sign>\*\*|\*|[<>!=]=)\s*|\S"
)
_SIGNS = {"**": " ^ ", "*": " · ", "<=": " ≤ ", ">=": " ≥ ", "!=": " ≠ ", "==": " = ", "-": "−"}


def table_rows(table: Tabular, horizon: Horizon) -> Markup:
    """Not left to the template, which is too slow for thousands of regions."""
    rows = []
    for row, (first, *rest) in enumerate(zip(*table.columns.values(), strict=True)):
        if table.regions is None:
            start = f"<tr>{_cell(first, horizon)}"
        else:
            button = f'<button type="button" dir="auto">{escape(first)}</button>'
            start = f'<tr data-region="{table.regions[row]}"><th scope="row">{button}</th>'
        rows.append(start + "".join(_cell(content, horizon) for content in rest) + "</tr>")
    return Markup("\n".join(rows))


def typeset(expression: Expression) -> Markup:
    """The expression as it was typed, with italic names, raised powers and printers' signs."""

    def piece(match: re.Match[str]) -> str:
        if match["power"]:
            return f"<sup>{escape(match['power'])}</sup>"
        if match["name"] and match["name"] not in (*FUNCTIONS, *KEYWORDS):
            return f"<var>{escape(match['name'])}</var>"
        return str(escape(_SIGNS.get(match["sign"] or match[0], match[0])))

    return Markup(_PIECE.sub(piece, expression.text))


def _cell(content: str | float | None, horizon: Horizon) -> str:
    if isinstance(content, str):
        return f"<td><bdi>{escape(content)}</bdi></td>"
    if content is None or not math.isfinite(content):
        return "<td></td>"
    if isinstance(content, Day):
        text = day_name(horizon, content)
    else:
        text = percent(content) if isinstance(content, Share) else number(content)
    return f'<td data-value="{content:.9g}">{text}</td>'
