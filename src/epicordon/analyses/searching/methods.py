"""Which search suits a scenario. A new one is a `Searcher`, and is chosen here."""

from epicordon.analyses.searching.descent import Descender
from epicordon.analyses.searching.forward_backward import by_sweep
from epicordon.analyses.searching.search import Found, Request
from epicordon.analyses.searching.starts import from_starts
from epicordon.analyses.triggers.method import Jumper, has_jumps


def search(request: Request) -> Found:
    if request.scenario.solver.method == "sweep":
        return by_sweep(request)
    return from_starts(request, Jumper if has_jumps(request.scenario) else Descender)
