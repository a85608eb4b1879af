"""The LM tests, and the simulations of Tarno et al. (2017)."""

import numpy as np
import pytest
import statsmodels.api as sm
from simulations import ar2, lagged, recursion, threshold

from mudik.anfis.lm import LmTest, lm_input, lm_size, lm_test
from mudik.anfis.selection import Rows, chosen_inputs, chosen_size, fits, select_inputs, select_size
from mudik.anfis.training import Recipe, train

RECIPE = Recipe(epochs=10)


def test_the_papers_statistic_has_the_papers_p_value():
    assert LmTest(2.131, 2).p_value == pytest.approx(0.34, abs=0.005)


def test_the_statistic_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    own, added = sm.add_constant(rng.normal(size=(80, 2))), rng.normal(size=(80, 3))
    y = own.sum(axis=1) + 0.3 * added[:, 0] + rng.normal(size=80)
    expected = sm.OLS(y, np.hstack([own, added])).fit().compare_lm_test(sm.OLS(y, own).fit())
    test = lm_test(own, np.hstack([added, own[:, :1]]), y)
    assert (test.statistic, test.p_value, test.df) == pytest.approx(expected)


def input_p(seed, inputs):
    x, y = lagged(ar2(seed), [1, 2, 3])
    test = lm_input(train(x[:, :inputs], y, 2, RECIPE).network, x[:, :inputs], y, x[:, inputs])
    assert test.df == 2
    return test.p_value


def test_the_input_test_rejects_a_true_null_at_about_its_level():
    assert 0.02 <= np.mean([input_p(seed, 2) < 0.05 for seed in range(300)]) <= 0.09


def test_the_input_test_finds_a_real_lag():
    assert np.mean([input_p(seed, 1) < 0.05 for seed in range(50)]) >= 0.9


@pytest.mark.parametrize(("size", "robust"), [(1, False), (2, False), (1, True)])
def test_the_size_test_rejects_a_true_null_at_about_its_level(size, robust):
    tests = [lm_size(*lagged(ar2(seed), [1, 2]), size, RECIPE, robust) for seed in range(400)]
    assert 0.02 <= np.mean([test.p_value < 0.05 for test in tests]) <= 0.09


@pytest.mark.parametrize("robust", [False, True])
def test_the_size_test_finds_a_threshold(robust):
    tests = [lm_size(*lagged(threshold(seed), [1]), 1, RECIPE, robust) for seed in range(50)]
    assert np.mean([test.p_value < 0.05 for test in tests]) >= 0.9


def test_only_the_robust_test_ignores_a_variance_that_follows_the_input():
    def rate(robust):
        draws = (np.random.default_rng(seed).normal(size=(2, 200)) for seed in range(200))
        tests = [lm_size(x[:, None], x**2 * e, 1, RECIPE, robust) for x, e in draws]
        return np.mean([test.p_value < 0.05 for test in tests])

    assert rate(robust=True) <= 0.09 < 0.3 < rate(robust=False)


def with_outliers(seed):
    shocks = np.zeros(300)
    shocks[np.random.default_rng(seed).choice(np.arange(110, 290), 3)] = 8
    return recursion(lambda y: 1.1 * y[-1] - 0.5 * y[-2] + shocks[len(y)], seed, 200)


def seasonal(seed):
    return recursion(lambda y: -0.45 * y[-2] + 0.45 * y[-4], seed, 200)


@pytest.mark.parametrize(
    ("simulate", "lags", "expected"),
    [
        (ar2, [1, 2, 3], {1, 2}),
        (with_outliers, [1, 2, 3], {1, 2}),
        (seasonal, [1, 2, 3, 4], {2, 4}),
    ],
)
def test_the_papers_simulations_select_their_lags(simulate, lags, expected):
    chosen = []
    for seed in range(40):
        rows = Rows(tuple(map(str, lags)), *lagged(simulate(seed), lags))
        chosen.append(set(map(int, chosen_inputs(select_inputs(rows, RECIPE, 0.05)))))
    assert np.mean([expected <= each for each in chosen]) >= 0.9
    assert np.mean([expected == each for each in chosen]) >= 0.7


def test_parameters_are_capped_at_a_third_of_the_rows():
    assert fits(60, 3, 2, RECIPE)
    assert not fits(59, 3, 2, RECIPE)
    x, y = lagged(threshold(0, 62), [1, 2, 3])
    assert chosen_size(select_size(x, y, RECIPE, 0.05, start=2)) == 1
