"""Spare a command the work that only a long-lived process gains from."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import DistributionFinder, PathDistribution
from typing import Any

# Imports make this many objects that never die; by default they are searched again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
# xarray imports these whenever they are installed, which takes as long as a small plan.
_FOR_A_CLUSTER = ("dask", "distributed")


class _FinderWithoutDask(PathFinder):
    """Dask as it is in a default install: absent, whether asked for as a module or a package.

    This relies on nothing of xarray but that it works without Dask.
    """

    @classmethod
    def find_spec(cls, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return None if fullname in _FOR_A_CLUSTER else super().find_spec(fullname, path, target)

    @staticmethod
    def find_distributions(context: Any = None) -> Iterator[PathDistribution]:
        context = context or DistributionFinder.Context()
        return iter(
            () if context.name in _FOR_A_CLUSTER else PathFinder.find_distributions(context)
        )


@contextmanager
def quick_process() -> Iterator[None]:
    """Collect garbage seldom and not at exit, and hide Dask unless `--scheduler` asks for it.

    Libraries remember what they found, so Dask is hidden from all of them or none: not once any
    is loaded, and then for as long as the process lasts.
    """
    asked = any(word.startswith("--scheduler") for word in sys.argv)
    if not asked and sys.modules.keys().isdisjoint(("xarray", *_FOR_A_CLUSTER)):
        sys.meta_path[:] = [_FinderWithoutDask if f is PathFinder else f for f in sys.meta_path]
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.freeze()
