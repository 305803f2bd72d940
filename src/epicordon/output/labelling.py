"""Regions by their labels, and days by their dates."""

import datetime
import math
from collections import Counter

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from epicordon.arrays import Flags, Ints
from epicordon.geography.regions import Regions
from epicordon.scenario.parts import Horizon
from epicordon.words import joined

MOST_NAMED = 3  # regions in a sentence
_SECONDS_A_DAY = 86_400


def dates_of(horizon: Horizon, days: ArrayLike) -> NDArray[np.datetime64]:
    """The moment of each value of `t`, in a horizon that has a start date."""
    seconds = np.round((np.asarray(days, float) - horizon.first_day) * _SECONDS_A_DAY)
    return np.asarray(np.datetime64(horizon.start, "s") + seconds.astype("timedelta64[s]"))


def region_names(regions: Regions) -> list[str]:
    """Labels, with the id added to any that two regions share."""
    times = Counter(regions.labels)
    return [
        f"{label} ({region})" if times[label] > 1 else label
        for region, label in zip(regions.ids, regions.labels, strict=True)
    ]


def link_names(regions: Regions, sources: Ints, targets: Ints) -> list[str]:
    names = np.array(region_names(regions), dtype=object)
    return list(names[sources] + " → " + names[targets])


def where_in(regions: Regions, chosen: Flags) -> str:
    """For a sentence: nothing for all the regions, or else " in" and which."""
    if chosen.all():
        return ""
    if 0 < chosen.sum() <= MOST_NAMED:
        names = region_names(regions)
        return " in " + joined([f"“{names[index]}”" for index in np.flatnonzero(chosen)])
    return f" in {chosen.sum():,} of {len(regions):,} regions"


def labelled(group: xr.Dataset, horizon: Horizon, regions: Regions) -> xr.Dataset:
    """The group with `label` and `date`, unless the scenario uses those names itself."""
    if "region" in group.indexes and "label" not in group.variables:
        label_of = dict(zip(regions.ids, regions.labels, strict=True))
        labels = [label_of.get(region, region) for region in group["region"].values.tolist()]
        group = group.assign_coords(label=("region", np.array(labels, dtype=object)))
    if "day" in group.indexes and "date" not in group.variables and horizon.start is not None:
        group = group.assign_coords(date=("day", dates_of(horizon, group["day"])))
    return group


def day_name(horizon: Horizon, day: float) -> str:
    """4 Jan 2021 if the scenario has a start date, or else day 12."""
    if horizon.start is None:
        return f"day {day:,.10g}"
    date = horizon.start + datetime.timedelta(days=math.floor(day - horizon.first_day + 1e-9))
    return f"{date.day} {date:%b %Y}"
