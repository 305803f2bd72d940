"""The `comparison` group of a result: its plan beside the other options."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from epicordon.analyses.comparing.scores import Score, score, score_group
from epicordon.analyses.running.assembly import extended
from epicordon.model.decisions import Schedule
from epicordon.output.result import Result

OptionKind = Literal["plan", "baseline", "rule", "local sweep", "variant", "given"]


@dataclass(frozen=True, eq=False)
class Option:
    name: str
    kind: OptionKind
    score: Score
    schedule: Schedule | None = None  # if a search of the same scenario could start from it


def best_rule(options: Sequence[Option]) -> Option | None:
    """The lowest that meets the limits. Of two that tie, the later has the more telling name."""
    best = None
    for option in options:
        if option.kind == "rule" and option.score.acceptable:
            best = best if best and best.score.beats(option.score) else option
    return best


def is_bound(result: Result) -> bool:
    """Whether each path was planned knowing its future, which nobody can do."""
    return bool(result.summary.get("uncertainty", {}).get("policy") == "foresight")


def with_options(result: Result, others: Sequence[Option]) -> Result:
    name = "given plan" if result.status == "simulated" else "best plan"
    name = "foresight bound" if is_bound(result) else name
    own = score(result)
    options = [Option(name, "plan", own), *others]
    scores = [own, *(_with_gains(option.score, own) for option in others)]
    leading: dict[str, Sequence[str]] = {
        "option": _distinct([each.name for each in options]),
        "kind": [each.kind for each in options],
    }
    rule = best_rule(others)
    summary = {"best_rule": rule and {"name": rule.name, **_with_gains(rule.score, own).figures}}
    table = score_group("option", scores, leading)
    return extended(result, None if is_bound(result) else summary, {"comparison": table})


def _with_gains(rival: Score, plan: Score) -> Score:
    """What the plan gains over a rival. On common paths, most of the noise cancels."""
    if not rival.figures:
        return rival
    gains = {"gain": rival.objective - plan.objective}
    gains["gain_share"] = gains["gain"] / abs(rival.objective) if rival.objective else math.nan
    theirs, ours = rival.paths, plan.paths
    if theirs is not None and ours is not None and len(theirs) == len(ours) > 1:
        gains["gain_error"] = float(np.std(theirs - ours, ddof=1)) / math.sqrt(len(ours))
    if "infections" in rival.figures and "infections" in plan.figures:
        gains["infections_prevented"] = rival.figures["infections"] - plan.figures["infections"]
    return replace(rival, figures={**rival.figures, **gains})


def _distinct(names: Sequence[str]) -> list[str]:
    distinct: list[str] = []
    for name in names:
        numbered = (f"{name} ({count})" for count in range(2, len(names) + 2))
        distinct.append(next(each for each in (name, *numbered) if each not in distinct))
    return distinct
