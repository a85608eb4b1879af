import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mudik.hierarchy.mint import reconcile


def random_tree(seed, n):
    """Children come before their parents, and the last is the root."""
    rng = np.random.default_rng(seed)
    parents = np.array([rng.integers(max(k + 1, 2 * n // 3), n) for k in range(n - 1)] + [-1])
    leaves = [k for k in range(n) if k not in parents]
    sums = np.zeros((n, len(leaves)))
    for column, node in enumerate(leaves):
        while node >= 0:
            sums[node, column], node = 1, parents[node]
    return rng, parents, leaves, sums


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 999), st.integers(3, 40))
def test_it_is_generalised_least_squares_on_the_summing_matrix(seed, n):
    rng, parents, _, s = random_tree(seed, n)
    mean, sd = rng.normal(0, 50, (n, 3)), rng.uniform(0.1, 30, (n, 3))
    errors = rng.normal(size=(n, 20)) + rng.normal(size=20)
    errors -= errors.mean(axis=1, keepdims=True)
    correlation = 0.6 * np.corrcoef(errors) + 0.4 * np.eye(n)
    found = reconcile(mean, sd, errors, parents, np.zeros(n, bool))
    for month in range(3):
        inverse = np.linalg.inv(correlation * np.outer(sd[:, month], sd[:, month]))
        expected = s @ np.linalg.solve(s.T @ inverse @ s, s.T @ inverse @ mean[:, month])
        assert found[:, month] == pytest.approx(expected, rel=1e-5, abs=1e-5)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 999), st.integers(3, 40))
def test_it_adds_up_and_stays_above_zero_even_with_constant_series(seed, n):
    rng, parents, leaves, s = random_tree(seed, n)
    mean = rng.exponential(5, (n, 2)) ** 2
    sd = rng.uniform(0, 30, (n, 2)) * (rng.random((n, 1)) > 0.3)
    found = reconcile(mean, sd, rng.normal(size=(n, 9)) * sd[:, :1], parents, np.ones(n, bool))
    assert found.min() >= 0
    assert found == pytest.approx(s @ found[leaves])
