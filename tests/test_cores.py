import numpy as np

from epicordon.solvers.box import Box
from epicordon.solvers.memory import Centre, Memory
from epicordon.solvers.monitor import Monitor
from epicordon.solvers.quasi_newton import minimise

SIZE = 300_001  # two whole parts and an odd one


class Bowl:
    def __init__(self):
        chance = np.random.default_rng(0)
        self.bend, self.centre = chance.uniform(1, 3, SIZE), chance.uniform(-0.5, 1.5, SIZE)

    def value(self, x):
        self.offset = x - self.centre
        return (self.bend * self.offset**2).sum() / 2

    def gradient(self):
        return self.bend * self.offset

    def curvature(self):
        return np.ones(SIZE)


def test_a_long_vector_reaches_the_same_minimum_on_one_core_or_two(monkeypatch):
    bowl, box, found = Bowl(), Box(np.zeros(SIZE), np.ones(SIZE)), []
    for cores in "12":
        monkeypatch.setenv("EPICORDON_THREADS", cores)
        found.append(minimise(bowl, box, box.lower, Monitor(1e-12)).x)
    np.testing.assert_allclose(found[0], bowl.centre.clip(0, 1), atol=1e-4)
    np.testing.assert_array_equal(*found)


def test_sums_do_not_depend_on_where_an_empty_array_lies():
    x, gradient, reach = np.random.default_rng(0).uniform(0.1, 1, (3, 10_000))
    memory = Memory(Box(np.zeros(x.size), np.ones(x.size)), 3)
    at, out, free = Centre(x, gradient, reach), np.empty(x.size), np.empty(x.size, bool)
    apart, within = (memory.measure(at, np.zeros(0), aim, out, free) for aim in (x[:0], out[:0]))
    assert apart[:2] == within[:2]
