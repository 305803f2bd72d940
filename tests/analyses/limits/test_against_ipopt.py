"""Seeded random problems, written out again by hand for CasADi and solved with IPOPT."""

import casadi
import numpy as np
import pytest

import epicordon as ec

DAYS, REGIONS = 24, 3
NAMES = ["a", "b", "c"]


def random_problem(seed):
    """Numbers for one model, and a few limits of different kinds that one plan can meet."""
    random = np.random.default_rng(seed)
    people = random.uniform(300, 3000, REGIONS)
    problem = {
        "weights": random.uniform(0, 0.3, (REGIONS, REGIONS)) * (1 - np.eye(REGIONS)),
        "people": people,
        "cases": people * random.uniform(0.005, 0.03, REGIONS),
        "beta": random.uniform(0.2, 0.35, REGIONS),
        "linear": random.choice([0.0, 2.0]),
        "square": random.choice([0.0, 30.0, 300.0]),
        "every": int(random.choice([1, 1, 4])),
    }
    doses, share = 0.012 * people.sum(), {"quantity": "vaccinate", "per": "total"}
    pooled = {"quantity": "vaccinate * people", "pooled": True}
    peaks = np.max(run(problem, np.full((DAYS, REGIONS), 0.011))[1], axis=0) / people
    kinds = {
        "daily": pooled | {"max": doses},
        "stock": pooled | {"per": "to date", "max": f"{doses} * (t + 1 + t**2 / 200)"},
        "budget": pooled | {"per": "total", "max": 0.95 * DAYS * doses},
        "fair": share | {"min": 0.009 * DAYS, "max": 0.016 * DAYS},
        "floor": {"quantity": "vaccinate", "min": 0.004},
        "given": {"quantity": "vaccinate * S", "pooled": True, "max": doses},
        "beds": {"quantity": "I / people", "max": (1.03 * peaks).tolist()},
    }
    chosen = [list(kinds)[seed % len(kinds)], *random.choice(list(kinds), 2)]
    return problem, {str(name): kinds[name] for name in chosen}


def run(problem, plan):
    """Susceptible and infected counts, day by day, and the objective. For numbers or symbols."""
    S, I, total = [problem["people"] - problem["cases"]], [problem["cases"]], 0
    for u in plan:
        new = problem["beta"] * S[-1] / problem["people"] * (I[-1] + problem["weights"].T @ I[-1])
        costs = problem["people"] * (problem["linear"] * u + problem["square"] * u**2)
        total += sum(I[-1] + costs)
        S.append(S[-1] - new - u * S[-1])
        I.append(0.85 * I[-1] + new)
    return np.array(S), np.array(I), total


def readings(problem, limits, plan):
    """For each limit: its values, its floor and its ceiling."""
    S, I, _ = run(problem, plan)
    doses, days = plan @ problem["people"], np.arange(DAYS)
    values = {
        "daily": doses,
        "stock": np.cumsum(doses),
        "budget": doses.sum(keepdims=True),
        "fair": plan.sum(axis=0),
        "floor": plan,
        "given": (plan * S[:-1]).sum(axis=1),
        "clinic": plan * S[:-1],
        "money": (plan * S[:-1] + 1e5 * plan**2).sum(axis=1),
        "beds": I / problem["people"],
    }
    for name, limit in limits.items():
        upper = limit.get("max", np.inf)
        if name == "stock":
            upper = 0.012 * problem["people"].sum() * (days + 1 + days**2 / 200)
        shape = values[name].shape
        bounds = (
            np.broadcast_to(each, shape).ravel() for each in (limit.get("min", -np.inf), upper)
        )
        yield values[name].ravel(), *bounds


def ipopt(problem, limits):
    x = casadi.SX.sym("x", DAYS // problem["every"] * REGIONS)
    symbols = np.empty(x.numel(), object)
    symbols[:] = casadi.vertsplit(x)
    plan = np.repeat(symbols.reshape(-1, REGIONS), problem["every"], axis=0)
    values, lower, upper = map(np.concatenate, zip(*readings(problem, limits, plan), strict=True))
    programme = {"x": x, "f": run(problem, plan)[2], "g": casadi.vertcat(*values)}
    quiet = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0, "tol": 1e-9}
    solver = casadi.nlpsol("peer", "ipopt", programme, {"print_time": False, "ipopt": quiet})
    answer = solver(x0=0.011, lbx=0, ubx=0.04, lbg=lower, ubg=upper)
    assert solver.stats()["success"]
    return float(answer["f"])


def scenario(problem, limits):
    links = [
        {"from": NAMES[source], "to": NAMES[target], "weight": weight}
        for (source, target), weight in np.ndenumerate(problem["weights"])
        if weight
    ]
    flows = [
        "S -> I : beta * S / people * (I + incoming(travel, I))",
        "I -> R : 0.15 * I",
        "S -> R : vaccinate * S",
    ]
    cost = "people * (linear * vaccinate + square * vaccinate**2)"
    return ec.Scenario(
        format=1,
        time={"days": DAYS},
        regions={"names": NAMES},
        networks={"travel": {"links": links}},
        model={"compartments": ["S", "I", "R"], "flows": flows},
        parameters={
            name: problem[name] for name in ("people", "cases", "beta", "linear", "square")
        },
        initial={"S": "people - cases", "I": "cases"},
        controls={"vaccinate": {"max": 0.04, "every": problem["every"], "cost": cost}},
        objective={"daily": "I"},
        limits=limits,
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_meets_its_limits_and_is_as_good_as_ipopts(seed):
    hold_to_ipopt(*random_problem(seed))


@pytest.mark.parametrize("chosen", [("given", "clinic"), ("money",)])
def test_daily_limits_that_follow_the_counts_take_few_gradients(chosen):
    problem = random_problem(0)[0] | {"linear": 0.0, "square": 0.0, "every": 1}
    doses = 0.012 * problem["people"].sum()
    kinds = {
        "given": {"quantity": "vaccinate * S", "pooled": True, "max": doses},
        "clinic": {"quantity": "vaccinate * S", "max": 0.45 * doses},
        "money": {"quantity": "vaccinate * S + 1e5 * vaccinate**2", "pooled": True, "max": doses},
    }
    result = hold_to_ipopt(problem, {name: kinds[name] for name in chosen})
    assert all(figures["binds"] for figures in result.summary["limits"].values())
    assert result.summary["gradients"] < 400


def hold_to_ipopt(problem, limits):
    result = ec.plan(scenario(problem, limits), analyse=False)
    plan = result.controls["vaccinate"].to_numpy()
    assert result.status == "optimal"
    assert result.objective == pytest.approx(run(problem, plan)[2], rel=1e-12)
    for values, lower, upper in readings(problem, limits, plan):
        assert (values >= lower * (1 - 1e-6)).all()
        assert (values <= upper * (1 + 1e-6)).all()
    assert result.objective <= ipopt(problem, limits) * (1 + 3e-5)
    return result
