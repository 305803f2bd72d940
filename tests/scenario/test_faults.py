"""Each fault names its key, its cause and the way out."""

import math

import numpy as np
import pytest
from scenarios import SIR, faults_of, sir

BLOCK = {"network": "travel", "per": "link"}
NOISY = {"model.noise": ["W"]}


def flow(text):
    return {"model.flows[0]": text}


def vaccinate(**keys):
    return {f"controls.vaccinate.{key}": setting for key, setting in keys.items()}


def doses(**keys):
    return {"limits.doses": {"quantity": "vaccinate * S", **keys}}


KEYS = [
    ({"time.stpe": 1}, 'time.stpe: unknown key "stpe". Did you mean "step"?'),
    ({"objectve": {}}, 'Did you mean "objective"?'),
    ({"days": 3}, "It belongs under [time]."),
    (vaccinate(evry=2), 'Did you mean "every"?'),
    ({"networks.travel.links[0].wieght": 2}, 'Did you mean "weight"?'),
    ({"model.moves": [{"network": "travel", "pul": 1}]}, "model.moves[0].pul: unknown key"),
    ({"parameters.beta": {"file": "x.csv", "defualt": 1}}, 'Did you mean "default"?'),
    ({"time": None}, "time: it is missing. Add [time] with days"),
    ({"time.scheme": "rk"}, 'Did you mean "rk4"?'),
    ({"time.days": True}, "time.days: it needs a number, not true."),
    ({"networks.travel.links[0].weight": True}, "weight: it needs a number, not true."),
    ({"networks.travel": {"kind": "nearest", "nearest": True}}, "it needs a number, not true."),
    ({"networks.travel": {"kind": "gravty"}}, 'Did you mean "gravity"?'),
    ({"networks.travel": {"kind": "borders", "gpa": 5}}, 'Did you mean "gap"?'),
    ({"time.start": "4/1/2021"}, "it needs a date such as 2021-01-04"),
    ({"parameters.beta": "beta.csv"}, 'write { file = "beta.csv" }'),
    ({"parameters.beta": {"fiel": "beta.csv"}}, 'Did you mean "file"?'),
    ({"controls": {"max": 1}}, "Head it [controls.NAME]."),
    ({"networks.travel": {"file": "absent.csv"}}, "networks.travel: "),
    ({"format": 2}, "Upgrade epicordon"),
    ({"format": None}, "format = 1"),
]
NAMES = [
    (flow("S -> I : bta * S"), 'flows[0], "bta * S": unknown name "bta". Did you mean "beta"?'),
    (flow("S -> X : S"), 'unknown compartment "X"'),
    (flow("S -> I : incoming(trvel, I)"), 'unknown network "trvel". Did you mean "travel"?'),
    (flow("S -> I : travel"), '"travel" is a network'),
    (flow("S - I : 1"), "it needs one arrow"),
    (flow("S -> I"), "it has no rate"),
    (flow("S -> S : 1"), "both sides are the same"),
    ({"model.infected": ["i"]}, 'model.infected: unknown compartment "i". Did you mean "I"?'),
    ({"model.infections": ["R -> I"]}, 'unknown flow "R -> I"'),
    ({"initial.E": 1}, 'initial: unknown compartment "E"'),
    ({"initial.I": {"nroth": 1}}, 'initial.I: "nroth" is not a region. Did you mean "north"'),
    (vaccinate(regions=["suoth"]), 'Did you mean "south"'),
    (vaccinate(network="roads"), 'controls.vaccinate.network: unknown network "roads"'),
    ({"parameters.S": 1}, '"S" is both a compartment and a parameter'),
    ({"parameters.vaccinate": 1}, "is both a parameter and a control"),
    ({"parameters.N": 1}, '"N" is reserved for the sum of the compartments'),
    ({"parameters.draw": 1, "fit.draw": {}}, '"draw" is reserved: the result files use it'),
    ({"model.define.t": 1}, '"t" is reserved for the day'),
    ({"model.compartments": ["S", "I", "R", "day"]}, "the result files use it"),
    ({"model.compartments": ["S", "I", "R", "S"]}, '"S" is listed twice'),
    ({"model.compartments": ["S", "I", "R", "I 2"]}, '"I 2" is not a name'),
]
CIRCLES = [
    ({"model.define": {"a": "b", "b": "c", "c": "a"}}, '"a" needs "b" needs "c" needs "a"'),
    ({"parameters.beta": "2 * beta"}, 'circle: "beta" needs "beta"'),
    ({"initial": {"S": "9 - I", "I": "9 - S"}}, "it is defined in a circle"),
]
PLACES = [
    ({"parameters.beta": "I / 9"}, "is a compartment. A parameter reads only"),
    ({"initial.S": "N - I"}, '"N" is the sum of the compartments'),
    (vaccinate(max="1 / S"), "A min or max reads only"),
    ({"objective.final": "vaccinate"}, "No control acts on the last day"),
    (vaccinate(trigger="vaccinate > 0"), "may not name a control"),
    (
        {"model.define": {"a": "b", "b": "vaccinate * S"}} | vaccinate(trigger="a > 1"),
        '"a" reads "vaccinate", which is a control',
    ),
    (vaccinate(trigger="I - 100"), "it is not a condition"),
    (vaccinate(release="I < 1"), "release: it has no trigger to follow"),
    (vaccinate(delay=2), "delay: it has no trigger to follow"),
    (vaccinate(sources=["north"]), 'it applies only with per = "link"'),
    (vaccinate(per="link"), "needs a network"),
    (vaccinate(cost="weight"), "stands only in the cost of a per-link control"),
    (vaccinate(cost="source(I)"), "source() stands only in the cost of a per-link control"),
    ({"controls.block": BLOCK, "objective.daily": "block"}, "stands only in its own cost"),
    ({"controls.block": BLOCK, "model.define.a": "block"}, "stands only in its own cost"),
    ({"controls.block": BLOCK | {"cost": "total(block)"}}, '"block" belongs to a link'),
    ({"controls.block": BLOCK | {"cost": "source(weight)"}}, '"weight" belongs to a link'),
    (NOISY | {"time.scheme": "rk4"}, 'noise needs the "euler" scheme'),
    (NOISY | vaccinate(trigger="W > 0"), '"W" is a noise'),
    (NOISY | flow("S -> I : exp(W)"), "does not enter linearly"),
    (NOISY | flow("S -> I : S / W"), "does not enter linearly"),
    (NOISY | {"model.define.a": "2 * W"} | flow("S -> I : a * W"), "does not enter linearly"),
]
NUMBERS = [
    (vaccinate(min=0.5), "controls.vaccinate: min (0.5) is above max (0.1). Lower min"),
    (vaccinate(min=[0, 0.2, 0]), 'above max (0.1) in region "south"'),
    (vaccinate(min="t / 20"), "above max (0.1) on day 3"),
    (vaccinate(min=[0.2, 0, 0], max=[0.3, 0.1, 1], per="all"), "Make the bounds overlap"),
    (vaccinate(min="t", max="t", every=2), "Make the bounds overlap"),
    (vaccinate(network="travel", max=1.5), "makes link weights negative"),
    (vaccinate(regions=[]), "the list is empty"),
    ({"initial.I": [1, -2, 3]}, 'it is -2 in region "south", and a count may not be negative'),
    ({"initial.S": "5 - I"}, 'initial.S, "5 - I": it is -5 in region "north"'),
    ({"time.days": -5}, "time.days: it is negative"),
    ({"time.step": 0}, "must be above 0"),
    (vaccinate(trigger="I > 1", delay=-1), "delay: it is negative"),
    ({"networks.travel.links[0].weight": -1}, "links[0].weight: it is negative"),
    ({"parameters.beta": math.nan}, "parameters.beta: it is NaN, which is not finite"),
    ({"parameters.beta": [1, math.inf, 1]}, 'it is inf in region "south"'),
    ({"parameters.beta": "1 / (t - 2)"}, 'in region "north" on day 2'),
    ({"parameters.beta": "9**9**9**9"}, "not finite"),
    (vaccinate(cost="vaccinate * (2 + 9**9**9)"), "its numbers alone come to NaN or infinity"),
    ({"parameters.beta": 10**400}, "too large"),
    ({"objective.daily": math.inf}, "not a finite number"),
    ({"time.days": math.inf}, "not a finite number"),
    ({"parameters.beta": [1, 2]}, "the list has 2 numbers for 3 regions"),
    ({"parameters.beta": {"north": 1}}, 'no number for region "south" and 1 more'),
    ({"parameters.beta": np.ones((4, 3))}, "4 rows for 6 steps"),
    ({"time.step": 4}, "6 days is not a whole number of steps of 4. Use 4 or 8"),
    (vaccinate(every=1.5), "every: 1.5 days is not a whole number of steps"),
    (vaccinate(trigger="I > 1", delay=0.5), "delay: 0.5 days is not a whole number"),
    (doses(), "it limits nothing"),
    ({"networks.by road": {"kind": "all"}}, "the result files cannot take this name"),
    ({"limits.day": {"quantity": "I", "max": 1}}, "the result files cannot take this name"),
    ({"limits": {"a/b": {"quantity": "I", "max": 1}}}, "the result files cannot take this name"),
    (doses(min=2, max=1), "limits.doses: min (2) is above max (1)"),
    (doses(max=[1, 2, 3], pooled=True), "a pooled limit has one figure for all"),
    (doses(max="t", per="total"), 'use per = "to date"'),
]
SIZES = [
    ({"time.days": 1e12}, "the limit is 1,000,000"),
    ({"time.step": 1e-300}, "the limit is 1,000,000"),
    ({"time.days": 10**6, "regions.names": [*SIR["regions"]["names"], *range(99)]}, "too large"),
    ({"model.flows": ["S -> I : 1"] * 5000}, "the limit is 2,000"),
    ({"model.flows": ["S -> I : " + "+1" * 9000] * 99}, "characters in all"),
    ({"time.days": 10**6} | {f"parameters.p{at}": 1 for at in range(300)}, "pass the limit"),
    ({"objective.daily": "(" * 5000 + "I" + ")" * 5000}, "nests more than"),
]


@pytest.mark.parametrize(("changes", "expected"), KEYS + NAMES + CIRCLES + PLACES + NUMBERS + SIZES)
def test_a_fault_is_refused_with_its_cause(changes, expected):
    assert expected in faults_of(changes)


def test_faults_of_every_kind_are_reported_together():
    faults = faults_of(
        {
            "time.shceme": "euler",
            "solver.tolerance": "tight",
            "model.flows[1]": "I -> R : gama * I",
            "parameters.beta": math.nan,
            "initial.I": {"nroth": 1},
            "controls.vaccinate.min": 2,
            "controls.vaccinate.every": -7,
        }
    ).splitlines()
    assert sorted(fault.partition(":")[0].partition(",")[0] for fault in faults) == [
        "controls.vaccinate",
        "controls.vaccinate.every",
        "initial.I",
        "model.flows[1]",
        "parameters.beta",
        "solver.tolerance",
        "time.shceme",
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {"time": {"dayz": 6}},
        {"time.days": -6},
        {"networks": None, "netwroks": SIR["networks"]},
        {"networks.travel": "all"},
        {"parameters.gamma": math.nan, "parameters.beta": "3 * gamma", "initial.I": "beta"},
        {"model.define.alarm": "J > 1", "controls.vaccinate.trigger": "alarm"},
        {"regions": {"file": "absent.csv"}, "initial.S": "population"},
        {"networks.travel": {"file": "absent.csv"}, "parameters.beta": "incoming(travel, 1)"},
    ],
)
def test_one_slip_gives_one_fault(changes):
    assert len(faults_of(changes).splitlines()) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"parameters.lambda": 1, "parameters.E": 2, "objective.daily": "lambda * E * I"},
        {"parameters.beta": -1, "controls.vaccinate.min": -1},
        {"controls.block": BLOCK | {"cost": "weight * block**2 * source(I / N) * total(S)"}},
        {"model.define.alarm": "I > 1 and not t > 3", "controls.vaccinate.trigger": "alarm"},
        NOISY | flow("S -> I : (beta + W / 9) * S * incoming(travel, I) + where(I > 1, W, 0)"),
        vaccinate(regions=["south"], min=[9, 0, 9], max={"south": 1}),
        vaccinate(enabled=False, trigger="no such thing") | {"objective.final": "vaccinate"},
        {"objective": {"daily": 1, "final": -0.5}, "controls.vaccinate.cost": 3},
        {"time": {"days": 0.3, "step": 0.1}},
    ],
)
def test_what_the_format_allows_is_accepted(changes):
    assert sir(changes).model.compartments == ("S", "I", "R")
