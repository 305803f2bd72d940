import numpy as np
import pytest
import reference
from random_models import random_sections

import epicordon as ec
from epicordon.analyses.searching.objective import Objective
from epicordon.engine import workspace
from epicordon.model.formulation import Formulation

STRUCTURES = range(6)


def objective_of(sections, **options):
    return Objective(Formulation(ec.Scenario(**sections)), **options)


def random_point(objective, seed):
    decisions = objective.decisions
    return np.random.default_rng(seed).uniform(decisions.lower, decisions.upper)


def dense_plan(objective, vector):
    """The plan as the reference takes it."""
    scenario = objective.formulation.scenario
    plan = objective.decisions.schedule(vector)
    links, regions = scenario.networks[scenario.controls["block"].network], len(scenario.regions)
    block = np.zeros((scenario.horizon.steps, regions, regions))
    block[:, links.sources, links.targets] = plan["block"]
    return plan | {"block": block}


def counts_of(objective):
    return np.stack([objective.kernel.state(name) for name in "SIRD"], axis=1)


# Eleven regions are summed as a dense matrix, and ninety as a sparse one.
@pytest.mark.parametrize("regions", [11, 90])
@pytest.mark.parametrize("seed", STRUCTURES)
def test_counts_objective_and_gradient_match_an_independent_implementation(seed, regions):
    sections = random_sections(seed, regions=regions)
    objective = objective_of(sections)
    x = random_point(objective, seed)
    plan = dense_plan(objective, x)
    value, counts = reference.run(sections, plan)

    assert objective.value(x) == pytest.approx(value, rel=1e-12)
    np.testing.assert_allclose(counts_of(objective), counts, rtol=1e-11)
    gradient = objective.gradient()
    for part in objective.decisions.parts.values():
        direction = np.zeros_like(x)
        direction[part.span] = np.random.default_rng(seed).normal(size=part.shape).ravel()
        expected = reference.slope(sections, plan, dense_plan(objective, direction))
        assert gradient @ direction == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_closed_models_conserve_people(seed):
    result = ec.simulate(ec.Scenario(**random_sections(seed, closed=True)), analyse=False)
    people = result.states.to_dataarray().sum(["variable", "region"])
    assert not np.allclose(result.states["S"][0], result.states["S"][-1])
    np.testing.assert_allclose(people, people[0].item(), rtol=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_reordering_the_regions_changes_nothing(seed):
    sections = random_sections(seed)
    order = np.random.default_rng(seed).permutation(11)
    shuffled = sections | {
        name: {
            key: [value[index] for index in order] if isinstance(value, list) else value
            for key, value in sections[name].items()
        }
        for name in ("regions", "parameters", "initial")
    }
    one = ec.plan(ec.Scenario(**sections, solver={"max_iterations": 3}), analyse=False)
    other = ec.simulate(ec.Scenario(**shuffled), one, analyse=False)

    assert other.objective == pytest.approx(one.objective, rel=1e-12)
    in_order = other.states.sel(region=one.states["region"])
    np.testing.assert_allclose(in_order.to_dataarray(), one.states.to_dataarray(), rtol=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_threads_give_the_same_numbers_to_the_last_bit(seed):
    sections = random_sections(seed, regions=90)
    alone, shared = objective_of(sections, threads=1), objective_of(sections, threads=3)
    x = random_point(alone, seed)
    for _ in range(2):  # the first run is always alone, to learn how long that takes
        assert shared.value(x) == alone.value(x)
        np.testing.assert_array_equal(shared.gradient(), alone.gradient())


def test_a_tape_too_long_to_keep_gives_the_same_gradient(monkeypatch):
    sections = random_sections(2)
    whole = objective_of(sections)
    monkeypatch.setattr(workspace, "TAPE_BYTES", 20_000)
    in_stretches = objective_of(sections)
    x = random_point(whole, 0)

    assert 1 < in_stretches.kernel._workspace.stretch < 8
    assert in_stretches.value(x) == whole.value(x)
    np.testing.assert_array_equal(in_stretches.gradient(), whole.gradient())
