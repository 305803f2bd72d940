"""What a run gives back."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from epicordon.errors import InputError, suggest
from epicordon.output.archive import damaged_result, read_archive
from epicordon.output.folder import ARCHIVE, recover
from epicordon.output.labelling import labelled
from epicordon.output.saving import STORED_SCENARIO, save_result
from epicordon.output.summary import digest
from epicordon.scenario.saving.storage import from_stored, opened_in
from epicordon.scenario.scenario import Scenario
from epicordon.scenario.schema.settings import FORMAT

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from epicordon.output.figures.choices import When


class Result:
    """The outcome of a run: its scenario, a summary, and groups of labelled arrays.

    Each group is an `xarray.Dataset` and an attribute: `result.states["I"]`,
    `result.controls["vaccinate"]`. `result.groups` holds them all by name.
    """

    def __init__(
        self, scenario: Scenario, summary: Mapping[str, Any], groups: Mapping[str, xr.Dataset]
    ) -> None:
        self.scenario = scenario
        self.summary: dict[str, Any] = _as_json({"format": FORMAT, **summary})
        self.groups = {
            name: labelled(group, scenario.horizon, scenario.regions)
            for name, group in groups.items()
        }

    @property
    def status(self) -> str:
        """optimal, best-found, settled, simulated, unfinished or infeasible."""
        return str(self.summary["status"])

    @property
    def objective(self) -> float:
        """The objective, from running the returned plan again."""
        objective = self.summary["objective"]
        return math.nan if objective is None else float(objective)

    def __getattr__(self, name: str) -> xr.Dataset:
        groups: dict[str, xr.Dataset] = self.__dict__.get("groups", {})
        if name not in groups:
            raise AttributeError(f"This result has no {name!r}. {suggest(name, groups)}")
        return groups[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.groups]

    def __repr__(self) -> str:
        return f"{self.scenario.title} ({self.status})\n{digest(self)}"

    def _repr_html_(self) -> str:
        from epicordon.output.report.page import notebook_summary

        return notebook_summary(self)

    def save(
        self, folder: str | PathLike[str], *, report: bool = True, figures: str | None = None
    ) -> None:
        """Write the result's files. An earlier result there is replaced whole, or not at all.

        `figures` is "png", "svg" or "pdf", to save the figures too.
        """
        if figures not in (None, "png", "svg", "pdf"):
            raise InputError(f'figures: it needs "png", "svg" or "pdf", not {figures!r}.')
        save_result(self, Path(folder), report=report, figures=figures)

    def onward(self) -> Scenario:
        """After a fit: the scenario from the last observed day on, with the fitted values."""
        from epicordon.output.onward import onward_scenario

        return onward_scenario(self)

    def plot(
        self,
        names: str | Sequence[str] | None = None,
        *,
        region: str | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Curves over time against no control, for all the regions together or for one.

        `names` are compartments, controls or "infections", each in a panel; by default, all.
        """
        from epicordon.output.figures.charts import plot_curves

        return plot_curves(self, names, region, ax)

    def map(
        self,
        name: str | None = None,
        days: When | Sequence[When] | None = None,
        *,
        per_100k: bool = False,
        no_control: bool = False,
        ax: Axes | None = None,
    ) -> Figure:
        """Maps of a compartment, a control or "infections", on some days or dates, on one scale.

        `no_control` adds the same days with no control, underneath.
        """
        from epicordon.output.figures.maps import plot_maps

        return plot_maps(self, name, days, per_100k, no_control, ax)

    def plot_schedule(self, control: str | None = None, *, ax: Axes | None = None) -> Figure:
        """A heat map of a control, with regions or links by day; by default, one for each."""
        from epicordon.output.figures.schedule import plot_schedule

        return plot_schedule(self, control, ax)

    def plot_network(
        self, network: str | None = None, *, day: When | None = None, ax: Axes | None = None
    ) -> Figure:
        """A network's links on the map, and those restricted on a day or on average."""
        from epicordon.output.figures.network import plot_network

        return plot_network(self, network, day, ax)

    def animate(self, name: str | None = None, *, per_100k: bool = False) -> FuncAnimation:
        """The map day by day, beside no control. Keep it with `.save("spread.gif")`."""
        from epicordon.output.figures.maps import animate_maps

        return animate_maps(self, name, per_100k)


def open_result(path: str | PathLike[str]) -> Result:
    """Read a saved result, from its folder or its `result.nc`. It needs no other file."""
    archive = Path(path)
    if archive.is_dir():
        archive /= ARCHIVE
        if not archive.exists():
            recover(archive.parent)
    if not archive.is_file():
        raise InputError(
            f"{path}: there is no result here. Name the folder that a run wrote with --out, "
            f"or its {ARCHIVE}."
        )
    summary, groups = read_archive(archive)
    if STORED_SCENARIO not in groups or not {"status", "objective"} <= summary.keys():
        raise damaged_result(archive)
    groups = {name: opened_in(archive.parent, group) for name, group in groups.items()}
    return Result(from_stored(groups.pop(STORED_SCENARIO)), summary, groups)


def _as_json(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Only what strict JSON can hold: NaN and infinity become None."""

    def plain(value: object) -> object:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    return dict(json.loads(json.dumps(summary, default=plain), parse_constant=lambda _: None))
