"""An explanation as LaTeX, with regions as indices and networks as sums."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary

from epicordon.model.equations.algebra import Expr, ordered_terms, text_of
from epicordon.model.equations.notation import Name, Passage
from epicordon.model.equations.writing import Sentence, Statement, lines_of
from epicordon.symbolic.graph import REGION, WHOLE

_INDICES = "jklmnpqrs"
_WIDTH = 46  # of a line, in printed characters
_SIGNS = {"less": "<", "at_most": r"\le", "equal": "=", "unequal": r"\ne"}
_SUMS = ("incoming", "outgoing", "links_in", "links_out", "total")
_ESCAPES = {
    **{ord(sign): f"\\{sign}" for sign in "#$%&_{}"},
    **dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " "),
    ord("\\"): r"\textbackslash{}",
    ord("^"): r"\textasciicircum{}",
    ord("~"): r"\textasciitilde{}",
    ord("<"): r"\textless{}",
    ord(">"): r"\textgreater{}",
    ord("|"): r"\textbar{}",
}
_OPENING = (
    r"\documentclass{article}",
    r"\usepackage{amsmath}",
    r"\usepackage[margin=2cm]{geometry}",
    r"\allowdisplaybreaks",
    r"\begin{document}",
)
_INDEXING = (
    r"Regions are indexed by $j, k, \dots$, and $w_{kj}$ is the weight of a link from $k$ to $j$."
)


def as_latex(title: str, parts: Iterable[Passage], names: Mapping[str, Name], step: float) -> str:
    """A document that compiles as it stands."""
    lines = [*_OPENING, "", rf"\section*{{{escaped(title)}}}", _INDEXING]
    printer = _Printer(names)
    for part in parts:
        lines += ["", rf"\subsection*{{{part.title}}}"]
        for displayed, items in groupby(
            lines_of(part, names), lambda item: isinstance(item, Statement)
        ):
            written = [
                printer.equation(item, step)
                if isinstance(item, Statement)
                else printer.sentence(item)
                for item in items
            ]
            lines += (
                [r"\begin{align}", " \\\\\n".join(written), r"\end{align}"]
                if displayed
                else written
            )
    return "\n".join([*lines, "", r"\end{document}"])


def escaped(text: str) -> str:
    return re.sub(r'"([^"]*)"', r"``\1''", text.translate(_ESCAPES))


def _word(word: str) -> str:
    """A letter in italics, a Greek letter by its name or sign, and anything longer upright."""
    if len(word) == 1 and (
        found := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(word, ""))
    ):
        word = found[2].replace("LAMDA", "LAMBDA").lower()
        word = "varepsilon" if word == "epsilon" and found[1] == "SMALL" else word
        word = word.capitalize() if found[1] == "CAPITAL" else word
    if word in tex_greek_dictionary:
        return str(tex_greek_dictionary[word])
    if word in greek_letters_set:
        return f"\\{word}"
    if not word.isascii():
        return rf"\text{{{escaped(word)}}}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{escaped(word)}}}"


def _pieces(stem: str) -> list[str]:
    """`beta_1`, `beta1` and `a_I` are a letter with a subscript; `week_cases` is one word."""
    found = re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]+)|(\d+))", stem)
    if found and not _word(found[1]).startswith((r"\mathrm", r"\text")):
        return [_word(found[1]), _word(found[2] or found[3])]
    return [_word(stem)]


class _Printer(LatexPrinter):  # type: ignore[misc]
    """Keeps track of which region, or which link, the expression in hand is about."""

    def __init__(self, names: Mapping[str, Name]) -> None:
        super().__init__({"mul_symbol": r" \, "})
        self._names = names
        self._region, self._link, self._depth = "j", "kj", 1

    def sentence(self, words: Sentence) -> str:
        return "".join(
            f"${self._name(each)}$" if isinstance(each, Name) else escaped(each) for each in words
        )

    def equation(self, line: Statement, step: float) -> str:
        self._depth = {WHOLE: 0, REGION: 1}.get(line.left.space, 2)
        left = self._name(line.left)
        if line.rate:
            left = rf"{'-' * (line.rate < 0)}\frac{{d {left}}}{{d t}}"
        return f"  {left} &= " + " \\nonumber \\\\\n    &\\quad ".join(self._rows(line, step))

    def _rows(self, line: Statement, step: float) -> Iterator[str]:
        brackets = ("", "") if step == 1 else (rf"{self._print_Float(step)} \Bigl( ", r" \Bigr)")
        pieces = line.pieces(self._print, self._name(line.base) if line.base else "", brackets)
        row = pieces[0]
        for piece in pieces[1:]:
            if _printed_length(row + piece) > _WIDTH:
                yield row
                row = ""
            row += f" {piece}"
        yield row

    def _name(self, name: Name) -> str:
        letter, *below = _pieces(name.stem)
        if name.of:
            of, *more = _pieces(name.of.partition("[")[0])
            more += map(_word, re.findall(r"\[(.*)\]", name.of))
            below.append(of + (f"_{{{','.join(more)}}}" if more else ""))
        if name.space != WHOLE:
            below.append(self._region if name.space == REGION else self._link)
        return (
            letter + (f"_{{{','.join(below)}}}" if below else "") + ("^{+}" if name.ahead else "")
        )

    def _as_ordered_terms(self, added: Expr, order: object = None) -> list[Expr]:
        return ordered_terms(added)

    def _print_Symbol(self, made: Expr, style: str = "plain") -> str:
        return self._name(self._names[text_of(made)])

    def _print_Float(self, value: Expr) -> str:
        digits, _, power = f"{float(value):.12g}".partition("e")
        return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits

    def _needs_mul_brackets(self, made: Expr, first: bool = False, last: bool = False) -> bool:
        while _called(made) in ("source", "target"):
            (made,) = made.args
        return _called(made) in (*_SUMS, "where") or bool(
            super()._needs_mul_brackets(made, first, last)
        )

    def _print_Function(self, made: Expr, exp: str | None = None) -> str:
        function = _called(made)
        if function in (*_SUMS, "source", "target"):
            text = self._elsewhere(function, *made.args[::-1])
        elif function in _SIGNS:
            text = rf"\mathbf{{1}}\left[{self._condition(made)}\right]"
        elif function == "where":
            condition, then, otherwise = made.args
            cases = (
                rf"{self._print(then)} & \text{{if }} {self._condition(condition)}",
                rf"{self._print(otherwise)} & \text{{otherwise}}",
            )
            text = rf"\begin{{cases}} {cases[0]} \\ {cases[1]} \end{{cases}}"
        elif function in ("min", "max"):
            text = rf"\{function}\left({', '.join(map(self._print, made.args))}\right)"
        else:
            return str(super()._print_Function(made, exp))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _condition(self, made: Expr) -> str:
        sign = _SIGNS.get(_called(made))
        return (
            f" {sign} ".join(map(self._print, made.args)) if sign else rf"{self._print(made)} \ne 0"
        )

    def _elsewhere(self, function: str, inner: Expr, network: Expr = None) -> str:
        """A sum over other regions or over links, or a value at one end of a link."""
        saved = here, link, depth = self._region, self._link, self._depth
        other, opening = _INDICES[depth % len(_INDICES)], ""
        if function in ("source", "target"):
            self._region = link[function == "target"]
        else:
            self._region, self._depth = other, depth + 1
            self._link = other + here if function in ("incoming", "links_in") else here + other
            opening = rf"\sum_{{{other}}} "
        if function in ("incoming", "outgoing"):
            opening += self._name(Name("w", text_of(network), space=self._link)) + " "
        text = self._print(inner)
        self._region, self._link, self._depth = saved
        if opening and inner.is_Add:
            return rf"{opening}\left({text}\right)"
        return opening.rstrip() if inner == 1 and "w" in opening else opening + text


def _called(made: Expr) -> str:
    return str(made.func.__name__) if made.is_Function else ""


def _printed_length(latex: str) -> float:
    """Roughly, in characters; subscripts are small, and a fraction's halves share their room."""
    plain = re.sub(r"\\(left|right|mathrm|frac|Big[lr])|[{}^_ ]", "", latex)
    return len(re.sub(r"\\[a-zA-Z]+", "x", plain)) * 0.7
