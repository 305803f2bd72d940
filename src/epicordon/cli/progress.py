"""Show that long work is going on."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from epicordon.solvers.monitor import Iterate

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def working(doing: str) -> Iterator[Callable[[Iterate], None]]:
    """A spinner on a terminal, and a line now and then in a log. Gives a `progress` callback."""
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    pause = 0.1 if console.is_terminal else _SECONDS_BETWEEN_LINES
    shown = time.monotonic()

    with console.status(f"{doing} (a new model is compiled first)") as status:

        def show(line: Iterate) -> None:
            nonlocal shown
            if time.monotonic() - shown >= pause:
                shown = time.monotonic()
                words = (
                    f"{doing}: objective {line.objective:.8g} at run {line.evaluations:,}, "
                    f"stationarity {line.stationarity:.1e}. Ctrl-C keeps the best so far."
                )
                (status.update if console.is_terminal else console.print)(words)

        yield show
