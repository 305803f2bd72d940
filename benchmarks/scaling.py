"""A gradient's time and memory as the problem grows tenfold."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from benchmarks.measuring import Job, gradient_job, in_turns
from benchmarks.models import made_up_country
from benchmarks.rows import Row, ratio

SMALL = (3_500, 100_000, 182)  # regions, links and days
TENFOLD = {"regions and links": (35_000, 1_000_000, 182), "days": (3_500, 100_000, 1_820)}


def rows() -> Iterator[Row]:
    gradient_job(made_up_country(*SMALL))  # so that compiling is not counted as memory
    small, small_bytes = prepared(SMALL)
    for what, sizes in TENFOLD.items():
        large, large_bytes = prepared(sizes)
        times = in_turns(large, small, runs=7, least=0.3)
        yield ratio(f"Ten times the {what}: time", *times).at_most(12)
        detail = f"{large_bytes / 2**20:,.0f} MiB / {small_bytes / 2**20:,.0f} MiB"
        yield Row(f"Ten times the {what}: memory", large_bytes / small_bytes, detail).at_most(12)
    grown = TENFOLD["regions and links"]
    times = in_turns(
        *(prepared((each[0], 1, each[2]))[0] for each in (grown, SMALL)), runs=7, least=0.3
    )
    yield ratio("Ten times the regions, with one link: time", *times)
    times = in_turns(*map(products, (grown, SMALL)), runs=7, least=0.3)
    yield ratio("Ten times the regions and links: SciPy's sparse product, each way", *times)


def products(sizes: tuple[int, int, int]) -> Job:
    """A job that takes one sum over the links, and one against them."""
    links, x = made_up_country(*sizes).networks["commute"], np.ones(sizes[0])
    ends = links.sources.astype(np.int32), links.targets.astype(np.int32)
    both = [csr_array((links.weights, each), (sizes[0],) * 2) for each in (ends, ends[::-1])]
    return lambda: [matrix @ x for matrix in both]


def prepared(sizes: tuple[int, int, int]) -> tuple[Job, int]:
    """A job that takes a gradient, and the most bytes that making and running it held."""
    scenario = made_up_country(*sizes)
    tracemalloc.start()
    job = gradient_job(scenario, threads=1)[2]
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return job, peak
