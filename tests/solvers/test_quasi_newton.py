import numpy as np
import pytest
from functions import Formula, bowl
from scipy.optimize import lsq_linear, rosen, rosen_der

from epicordon.solvers.box import Box
from epicordon.solvers.monitor import Monitor, Stop
from epicordon.solvers.quasi_newton import minimise

CENTRE = np.array([-0.5, 0.25, 0.7, 2.0])
CLIPPED = [0.0, 0.25, 0.7, 1.0]
WEIGHTS = np.array([1.0, 1e3, 1e-1, 10.0])


def cube(size, lower=0.0, upper=1.0):
    return Box(np.full(size, lower), np.full(size, upper))


def solve(function, box, start=0.0, **budget):
    return minimise(function, box, np.full(box.lower.size, start), Monitor(**budget))


def valley():
    return Formula(rosen, rosen_der)


def test_a_known_curvature_solves_a_bowl_in_a_few_steps():
    outcome = solve(bowl(CENTRE, WEIGHTS, known=True), cube(4))
    assert outcome.converged
    assert outcome.evaluations <= 4
    np.testing.assert_allclose(outcome.x, CLIPPED, atol=1e-6)


@pytest.mark.parametrize(
    ("times", "plus"), [(1, 0), (1e-12, 0), (1e9, 0), (1, -1e3), (1, -5.125), (1, 1e6)]
)
def test_the_answer_does_not_depend_on_the_size_or_sign_of_the_objective(times, plus):
    outcome = solve(bowl(CENTRE, WEIGHTS, times=times, plus=plus), cube(4))
    assert outcome.converged
    np.testing.assert_allclose(outcome.x, CLIPPED, atol=5e-3)


def test_a_linear_function_ends_at_a_corner():
    slopes = np.array([3.0, -1e-4, 0.0, -2e3])
    outcome = solve(Formula(lambda x: slopes @ x, lambda x: slopes), cube(4), start=0.5)
    assert outcome.converged
    assert outcome.x.tolist() == [0.0, 1.0, 0.5, 1.0]


@pytest.mark.parametrize("seed", range(5))
def test_bounded_least_squares_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(60, 40)) * 10 ** random.uniform(-1, 1, 40)
    target = 3 * random.normal(size=60)
    function = Formula(
        lambda x: np.sum((matrix @ x - target) ** 2) / 2, lambda x: matrix.T @ (matrix @ x - target)
    )
    outcome = solve(function, cube(40, -0.2, 0.3))
    assert outcome.converged
    expected = lsq_linear(matrix, target, (-0.2, 0.3), method="bvls").cost
    assert outcome.value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("bound", [2.0, np.inf])
def test_a_curved_valley_is_followed_to_a_minimum_of_zero(bound):
    outcome = solve(valley(), cube(3, -bound, bound), start=-1.0)
    assert outcome.converged
    np.testing.assert_allclose(outcome.x, 1.0, atol=1e-4)


def test_a_decision_with_equal_bounds_stays_there():
    box = Box(np.array([0.0, 0.5, 0.0, 0.0]), np.array([1.0, 0.5, 1.0, 1.0]))
    np.testing.assert_allclose(solve(bowl(CENTRE), box).x, [0, 0.5, 0.7, 1], atol=1e-3)


@pytest.mark.parametrize("size", [0, 3])
def test_with_nothing_to_gain_the_start_is_the_answer(size):
    outcome = solve(Formula(lambda x: 0.0, np.zeros_like), cube(size))
    assert (outcome.stop, outcome.evaluations, outcome.stationarity) == (Stop.STATIONARY, 1, 0)


def test_an_infinite_slope_at_a_bound_does_no_harm():
    def gradient(x):
        return [np.inf if x[0] == 0 else 0.5 / np.sqrt(x[0]), x[1] - 0.4]

    outcome = solve(Formula(lambda x: 1 + np.sqrt(x[0]) + (x[1] - 0.4) ** 2 / 2, gradient), cube(2))
    assert outcome.converged
    np.testing.assert_allclose(outcome.x, [0, 0.4], atol=1e-3)


@pytest.mark.parametrize("bad", [np.inf, np.nan])
def test_a_bad_step_is_drawn_back(bad):
    function = Formula(lambda x: bad if x[0] > 0.35 else (x[0] - 0.3) ** 2, lambda x: 2 * (x - 0.3))
    outcome = solve(function, cube(1))
    assert outcome.converged
    assert outcome.x[0] == pytest.approx(0.3, abs=1e-5)


def test_a_bad_start_is_reported():
    assert solve(Formula(lambda x: np.inf, np.zeros_like), cube(2)).stop is Stop.BAD_START


@pytest.mark.parametrize("wall", [np.inf, 5.0])
def test_a_wall_across_the_way_down_is_not_called_a_minimum(wall):
    function = Formula(lambda x: wall if x[0] > 0.5 else 2 - x.sum(), lambda x: [-1.0, -1.0])
    assert solve(function, cube(2)).stop is Stop.STALLED


def test_a_wrong_gradient_is_not_called_a_minimum():
    assert (
        solve(Formula(lambda x: 1 + x.sum(), lambda x: -np.ones(2)), cube(2)).stop is Stop.STALLED
    )


def test_a_spent_budget_gives_the_best_point_so_far():
    outcome = solve(valley(), cube(3, -2, 2), max_iterations=3)
    objectives = [line.objective for line in outcome.history]
    assert outcome.stop is Stop.ITERATIONS
    assert len(objectives) == 4
    assert objectives == sorted(objectives, reverse=True)
    assert outcome.value == objectives[-1] == rosen(outcome.x)
    assert solve(valley(), cube(3, -2, 2), max_seconds=0).stop is Stop.SECONDS


def test_ctrl_c_gives_the_best_point_so_far():
    calls = iter(range(8, -1, -1))

    def value(x):
        if not next(calls):
            raise KeyboardInterrupt
        return rosen(x)

    outcome = solve(Formula(value, rosen_der), cube(3, -2, 2))
    assert outcome.stop is Stop.INTERRUPTED
    assert outcome.value == rosen(outcome.x) < rosen(np.zeros(3))
