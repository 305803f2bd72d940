"""Scenarios made for the benchmarks. No constant of the product was tuned on them."""

import numpy as np
import pandas as pd
from known_cases import load_case

import epicordon as ec

# Flows at a fixed rate a day: incubation, silent and known cases, wards, intensive care, waning.
PROGRESSION = {
    ("E", "P"): 0.4,
    ("P", "A"): 0.2,
    ("P", "I"): 0.3,
    ("A", "R"): 0.2,
    ("I", "R"): 0.19,
    ("I", "H"): 0.01,
    ("H", "R"): 0.08,
    ("H", "C"): 0.02,
    ("C", "R"): 0.05,
    ("C", "D"): 0.03,
    ("R", "S"): 0.004,
}
SILENT_SHARE = 0.5  # how infectious a silent case is
MOVING_SHARE = 0.1  # of commuters, who stay where they went


def nine_compartments(key: str) -> ec.Scenario:
    """A case with a course of disease like that of COVID-19, and deaths that leave `N`."""
    carriers = f"(P + {SILENT_SHARE} * A + I)"
    cases = f"(N - away) * {carriers} / N + incoming(commute, {carriers} / N)"
    flows = [f"{a} -> {b} : {rate} * {a}" for (a, b), rate in PROGRESSION.items()]
    changes = {
        "model.compartments": list("SEPAIHCRD"),
        "model.outside": ["D"],
        "model.infected": list("EPAI"),
        "model.flows": ["S -> E : infection", "S -> R : efficacy * vaccinate * S", *flows],
        "model.define.prevalence": f"({cases}) / (N - away + incoming(commute, 1))",
    }
    return load_case(key, **changes)


def with_moves(key: str) -> ec.Scenario:
    """A case in which people meet only at home, and every compartment moves along the links."""
    changes = {
        "model.define": {"infection": "beta * S * I / N"},
        "model.moves": [{"network": "commute", "rate": f"{MOVING_SHARE} / population"}],
    }
    return load_case(key, **changes)


def made_up_country(regions: int, links: int, days: int) -> ec.Scenario:
    """The model of `usa` on a ring of regions. A link is as likely to span 10 to 100 as 1 to 10."""
    chance = np.random.default_rng(0)
    home = chance.integers(regions, size=3 * links)
    span = (regions / 2) ** chance.random(home.size) * chance.choice([-1, 1], home.size)
    pairs = pd.DataFrame({"from": home, "to": (home + span.astype(int)) % regions})
    pairs = pairs.drop_duplicates()[:links].assign(weight=chance.integers(1, 200, links))
    people = chance.integers(20_000, 200_000, regions)
    places = pd.DataFrame({"id": np.arange(regions), "population": people})
    changes = {
        "time.days": days,
        "regions": {"file": places, "id": "id"},
        "networks.commute": {"file": pairs},
        "initial.I": 100.0 * (chance.random(regions) < 0.01),
    }
    return load_case("usa", **changes)
