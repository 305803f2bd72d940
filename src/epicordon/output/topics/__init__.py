"""What each feature adds to the summary, the report and the result's files.

A topic is a module with any of these functions. Each gives an empty list for a result that holds
nothing of its kind.

    answers(result) -> list[str]           to be read first, ahead of what the plan prevents
    sentences(result) -> list[str]         for the terminal, a notebook and the top of the report
    headlines(result) -> list[Headline]    large numbers at the top of the report
    sections(result) -> list[Section]      the body of the report
    writers(result) -> list[Writer]        more files for the result's folder
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from epicordon.output.result import Result

# In the order in which they are read. What a command was run for comes ahead of the map.
LEADING = ("replan", "fit", "alerts", "scan", "comparison")
FOLLOWING = (
    "rules",
    "limits",
    "uncertainty",
    "triggers",
    "coordination",
    "reproduction",
    "sensitivity",
)


def from_topics(
    part: Literal["answers", "sentences", "headlines", "sections", "writers"],
    result: Result,
    topics: tuple[str, ...] = LEADING + FOLLOWING,
) -> list[Any]:
    """One part from every topic that has it."""
    modules = (import_module(f"{__name__}.{topic}") for topic in topics)
    return [
        item
        for module in modules
        if hasattr(module, part)
        for item in getattr(module, part)(result)
    ]
