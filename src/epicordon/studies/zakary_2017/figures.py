"""The study's Figures 2 to 12."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from epicordon.output.result import Result
from epicordon.studies.drawing import across, compartments, key, missed_plan, printed, sheet
from epicordon.studies.runs import Variants

_LAST_DAY = 30
_A = {"A = 2.5e8": "low-A", "A = 5e8": None, "A = 2e9": "high-A"}
_B = {"B = 2.5e7": "low-B", "B = 1e8": None, "B = 4e8": "high-B"}
_BETA = {"β₁₂ = 0.062": "low-beta12", "β₁₂ = 0.248": None, "β₁₂ = 0.496": "high-beta12"}


def figures(runs: Variants) -> Iterator[tuple[str, Figure]]:
    alone, both = runs.swept("vaccination-only"), runs.swept("as-published")
    unchecked = {"one": {"I": 5730}, "two": {"I": 5430}, "three": {"I": 3200}}
    yield "figure-2", _states("No control", runs.no_control(), unchecked)
    yield "figure-3", _states("Region one vaccinates", alone, {"one": {"I": 2750, "R": 5500}})
    yield "figure-7", _states("Region one also blocks travel from two", both, {"one": {"I": 575}})

    figure, axes = sheet("The controls", 1, 2)
    compared = {"with blocking": both, "without blocking": alone}
    across(axes[0], compared, "vaccinate", "one", "Vaccination")
    across(axes[1], {"with blocking": both}, "block", "one", "Travel from two that is stopped")
    yield "figures-4-8-9", key(figure, axes)

    unblocked = {
        label: runs.swept(f"{variant}-vaccination-only" if variant else "vaccination-only")
        for label, variant in _A.items()
    }
    by_a, by_b = ({label: runs.swept(name) for label, name in each.items()} for each in (_A, _B))
    by_beta = {label: runs.no_control(variant) for label, variant in _BETA.items()}
    yield "figure-5", _varied("The weight A, without blocking", unblocked, ["R", "vaccinate"])
    yield "figure-6", _varied("The rate from two into one", by_beta, ["I"])
    yield "figures-10-11", _varied("The weight A, with blocking", by_a, ["vaccinate", "I", "block"])
    yield "figure-12", _varied("The weight B", by_b, ["I", "block"])
    yield "missed-plan", missed_plan(runs)


def _states(title: str, result: Result, values: dict[str, dict[str, int]]) -> Figure:
    """`values` are those printed for the last day, by region and compartment."""
    figure, axes = sheet(title, 1, 3)
    for ax, region in zip(axes, result.scenario.regions.ids, strict=True):
        compartments(ax, result, region, f"Region {region}")
        for name, value in values.get(region, {}).items():
            printed(ax, _LAST_DAY, value, name)
    return key(figure, axes)


def _varied(title: str, results: dict[str, Result], names: list[str]) -> Figure:
    figure, axes = sheet(title, 1, len(names))
    for ax, name in zip(axes, names, strict=True):
        across(ax, results, name, "one", f"{name} in region one")
    return key(figure, axes)
