import numpy as np
import pytest
from scipy import sparse

from epicordon.engine.kernel import Kernel
from epicordon.engine.lookahead import with_early_sums
from epicordon.geography.network import network_of
from epicordon.model.problem import Input, Output, Problem, State, one_row, own_rows
from epicordon.symbolic.graph import ONE, REGION, Map, apply, variable


def scattered(regions, links):
    return sparse.random_array((regions, regions), density=links / regions**2, rng=1)


# One for each way that a matrix is laid out.
MATRICES = {
    "nearly full": lambda: scattered(21, 300),
    "sparse": lambda: scattered(999, 5_000),
    "too wide for 16 bits": lambda: scattered(70_001, 200_000),
    "eight copies side by side": lambda: sparse.kron(scattered(50, 200), sparse.eye_array(8)),
    "empty": lambda: scattered(3, 0),
}


def kernel_on(matrix, problem, **options):
    links = network_of(*(each.astype(np.int64) for each in matrix.coords), matrix.data)
    return Kernel(Problem(regions=matrix.shape[0], networks={"roads": links}, **problem), **options)


def without_loops(matrix):
    return sparse.coo_array(sparse.triu(matrix, 1) + sparse.tril(matrix, -1))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("counts", [False, True], ids=["fractions", "counts"])
@pytest.mark.parametrize("name", MATRICES)
def test_sums_over_links_agree_with_scipy_in_every_layout(name, counts, threads):
    matrix = without_loops(MATRICES[name]())
    matrix.data = np.ceil(1e6 * matrix.data) if counts else matrix.data
    given = dict(zip("xyz", np.random.default_rng(2).random((3, matrix.shape[0])), strict=True))
    # Of three sums with one matrix, two go together and one alone.
    outputs = {
        way + key: Output(apply(Map("roads", "weights", transposed=way == "out"), variable(key)))
        for way in ("in", "out")
        for key in given
    }
    inputs = {key: Input(REGION, x[None], one_row(1), False) for key, x in given.items()}
    problem = {"steps": 1, "states": {}, "inputs": inputs, "outputs": outputs}
    kernel = kernel_on(matrix, problem, recorded=outputs, threads=threads)
    kernel.forward()
    kernel.forward()  # the first run is always on one thread

    for key, x in given.items():
        np.testing.assert_allclose(kernel.output("in" + key)[0], x @ matrix, rtol=1e-13)
        np.testing.assert_allclose(kernel.output("out" + key)[0], matrix @ x, rtol=1e-13)


@pytest.mark.parametrize("every", [1, 2, 5])
def test_a_sum_taken_a_step_early_has_the_same_value_and_gradient(every):
    matrix, steps, roads = without_loops(scattered(99, 500)), 5, Map("roads", "weights")
    periods = np.minimum(own_rows(steps), steps - 1) // every
    chance = np.random.default_rng(3)
    u, direction = chance.random((2, periods[-1] + 1, 99))
    following = apply(roads, variable("x")) * apply(roads, variable("u") * variable("u"))
    problem = {
        "steps": steps,
        "states": {"x": State(REGION, ONE, following)},
        "inputs": {"u": Input(REGION, u, periods, steady=False)},
        "outputs": {"sum": Output(following, row_of_step=one_row(steps))},
    }
    kernel = kernel_on(matrix, problem, varied=["u"], seeded=["sum"])
    kernel.seed("sum")[...] = 1.0
    kernel.forward()
    kernel.backward()

    x, expected, nudged = np.ones(99), 0.0, u + 1e-30j * direction
    for period in periods[:-1]:
        x = (x @ matrix) * (nudged[period] ** 2 @ matrix)
        expected += x.sum()
    assert len(with_early_sums(kernel.problem).states) == 2
    assert kernel.output("sum").sum() == pytest.approx(expected.real, rel=1e-13)
    assert np.vdot(kernel.gradient("u"), direction) == pytest.approx(
        expected.imag * 1e30, rel=1e-12
    )
