"""The ranges that `compare` takes on the command line."""

import math
from collections.abc import Iterable

from epicordon.errors import InputError, quoted

_USUAL_COUNT = 7


def parse_scans(texts: Iterable[str]) -> dict[str, list[object]]:
    """Each KEY=A,B,C or KEY=FROM:TO[:COUNT][:log]."""
    scans: dict[str, list[object]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        try:
            if not (key and values):
                raise ValueError("it needs KEY=VALUES")
            scans.setdefault(key, []).extend(_values(values))
        except ValueError as error:
            raise InputError(
                f"--scan {quoted(text)}: {error}. Write parameters.beta=0.2,0.25,0.3 for a list, "
                "or parameters.beta=0.2:0.4:5 for five values from 0.2 to 0.4."
            ) from None
    return scans


def parse_alerts(texts: Iterable[str]) -> dict[str, tuple[float, float] | None]:
    """Each CONTROL or CONTROL=LOW:HIGH."""
    alerts: dict[str, tuple[float, float] | None] = {}
    for text in texts:
        name, equals, span = (part.strip() for part in text.partition("="))
        try:
            low, _, high = span.partition(":")
            alerts[name] = (_number(low), _number(high)) if equals else None
        except ValueError as error:
            raise InputError(
                f"--alert {quoted(text)}: {error}. Name a control, with a range if you like, as in "
                "--alert vaccinate=100:5000."
            ) from None
    return alerts


def _values(text: str) -> list[object]:
    from epicordon.scenario.keys.toml_text import parse_setting

    if isinstance(listed := parse_setting(f"[{text}]"), list) and ":" not in text:
        return listed[0] if len(listed) == 1 and isinstance(listed[0], list) else listed
    if ":" in text and text[0] not in "\"'[{":
        return _range(*(part.strip() for part in text.split(":")))
    return listed if isinstance(listed, list) else [_bare(part.strip()) for part in text.split(",")]


def _bare(text: str) -> object:
    """A value that TOML refuses: a number such as .5, or text without quotes."""
    if not text or (text[0] == "0" and text[1:2].isdigit()):
        raise ValueError(
            "commas part the values, so leave them out of numbers and do not double them"
        )
    try:
        return _whole_if_so(float(text))
    except ValueError:
        return text


def _range(first: str, last: str, *rest: str) -> list[object]:
    import numpy as np

    from epicordon.analyses.comparing.scans import MOST_VALUES

    low, high, logarithmic = _number(first), _number(last), rest[-1:] == ("log",)
    count, *extra = rest[: len(rest) - logarithmic] or [str(_USUAL_COUNT)]
    if extra or not count.isdecimal() or not 2 <= int(count) <= MOST_VALUES:
        raise ValueError(f"after FROM:TO comes the number of values, from 2 to {MOST_VALUES:,}")
    if logarithmic and min(low, high) <= 0:
        raise ValueError("a log range must lie above 0")
    values = (np.geomspace if logarithmic else np.linspace)(low, high, int(count))
    return [_whole_if_so(float(f"{value:.12g}")) for value in values]


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a finite number")


def _whole_if_so(number: float) -> float:
    """Some keys, such as a seed, take only whole numbers."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
