from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from simulations import mackey_glass

from mudik import Anfis, MudikError, MudikWarning
from mudik.anfis import membership
from mudik.anfis.network import Network
from mudik.anfis.premises import Premises, fuzzy_c_means, place
from mudik.anfis.training import FIRST_STEP, _Step, error_gradient

SHAPES = ["gaussian", "bell", "triangular", "trapezoid"]


def test_the_forward_pass_is_equation_7_of_the_2017_paper():
    params = np.array(
        [[[-3.2680, 3.2986], [2.7744, 3.2674]], [[-2.7831, 3.4977], [2.2708, 3.3071]]]
    )
    consequents = np.array([[0.9176, -0.3033, -0.24337], [1.3522, -0.6701, 0.1937]])
    network = Network(np.zeros(2), np.ones(2), Premises("gaussian", "cluster", params), consequents)
    z1, z2 = np.random.default_rng(0).normal(0, 4, (2, 50))
    w1 = np.exp(-0.5 * (((z1 + 3.2680) / 3.2986) ** 2 + ((z2 + 2.7831) / 3.4977) ** 2))
    w2 = np.exp(-0.5 * (((z1 - 2.7744) / 3.2674) ** 2 + ((z2 - 2.2708) / 3.3071) ** 2))
    first, second = 0.9176 * z1 - 0.3033 * z2 - 0.24337, 1.3522 * z1 - 0.6701 * z2 + 0.1937
    expected = (w1 * first + w2 * second) / (w1 + w2)
    assert network.predict(np.column_stack([z1, z2])) == pytest.approx(expected)


@pytest.mark.parametrize("partition", ["cluster", "grid"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gradient_agrees_with_finite_differences(shape, partition):
    rng = np.random.default_rng(1)
    s, y = rng.normal(size=(60, 2)), rng.normal(size=60)
    premises = place(s, 3, shape, partition)
    premises = replace(
        premises, params=premises.params * rng.uniform(0.8, 1.2, premises.params.shape)
    )
    consequents = rng.normal(size=(len(premises.functions), 3))

    def evaluate(params):
        moved = replace(premises, params=params)
        return error_gradient(moved, moved.strengths(s), consequents, s, y)

    steps = 1e-6 * np.eye(premises.params.size).reshape(-1, *premises.params.shape)
    numeric = [
        (evaluate(premises.params + h)[0] - evaluate(premises.params - h)[0]) / 2e-6 for h in steps
    ]
    assert evaluate(premises.params)[1].ravel() == pytest.approx(numeric, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_starts_at_one_in_the_centre_and_a_half_at_the_gaussians_half_width(shape):
    params = membership.initial(shape, np.array([2.0]), np.array([3.0]))
    x = 2 + 3 * np.sqrt(2 * np.log(2)) * np.array([[0.0, -1, 1]])
    assert np.exp(membership.log_degree(shape, params, x))[0] == pytest.approx([1, 0.5, 0.5])


def test_gradient_descent_halves_the_least_squares_error_on_mackey_glass():
    x, y = mackey_glass()

    def check(**options):
        model = Anfis(2, membership="bell", partition="grid", **options).fit(x[:500], y[:500])
        return np.sqrt(np.mean((model.predict(x[500:]) - y[500:]) ** 2)) / y[500:].std()

    assert check(epochs=0) == pytest.approx(0.013, abs=0.0005)
    assert check() <= 0.007


@pytest.mark.parametrize(
    ("errors", "factor"), [([5, 4, 3, 2, 1], 1.1), ([1, 2, 1, 2, 1], 0.9), ([5, 4, 3, 4, 5], 1)]
)
def test_the_step_follows_jangs_rule(errors, factor):
    step = _Step()
    assert [step.after(error) for error in errors][-1] == pytest.approx(FIRST_STEP * factor)


def test_fuzzy_c_means_finds_separated_clusters():
    truth = np.array([[-4.0, 0], [0, 3], [4, 0]])
    x = np.repeat(truth, 100, axis=0) + np.random.default_rng(0).normal(0, 0.3, (300, 2))
    centres, _ = fuzzy_c_means(x, 3)
    assert centres[centres[:, 0].argsort()] == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("shape", SHAPES)
def test_unscaled_binary_constant_and_duplicate_inputs_fit_and_far_inputs_stay_finite(shape):
    rng = np.random.default_rng(2)
    big, flag = rng.uniform(1e9, 2e9, 200), rng.integers(0, 2, 200)
    x, y = np.column_stack([big, big, flag, np.full(200, 7.0)]), 1e-3 * big + 5e5 * flag
    model = Anfis(3, membership=shape, epochs=20).fit(x, y)
    assert model.predict(x) == pytest.approx(y, rel=1e-4)
    with pytest.warns(MudikWarning, match="extrapolating"):
        assert np.isfinite(model.predict(x * 1e6)).all()


def test_the_best_epoch_is_kept():
    x = np.linspace(-3, 3, 100)
    model = Anfis(3).fit(x, np.sin(2 * x))
    rmse = np.sqrt(np.mean((model.predict(x) - np.sin(2 * x)) ** 2))
    assert rmse == pytest.approx(model.training_curve.min())
    assert rmse < model.training_curve[0] / 2


def test_rules_are_in_the_datas_own_names_and_units():
    table = pd.DataFrame({"fare": np.r_[np.linspace(900, 1100, 50), np.linspace(4900, 5100, 50)]})
    trips = pd.Series(
        np.where(table.fare < 3000, 10 + 2 * table.fare, 50 - table.fare), name="trips"
    )
    assert Anfis(2, epochs=0).fit(table, trips).rules() == [
        "If fare is low (around 1,000), then trips = 10 + 2 × fare",
        "If fare is high (around 5,000), then trips = 50 - 1 × fare",
    ]


def test_bad_input_is_refused_with_its_cause():
    x = np.random.default_rng(0).normal(size=(50, 9))
    with pytest.raises(MudikError, match="512 rules"):
        Anfis(2, partition="grid").fit(x, x[:, 0])
    with pytest.raises(MudikError, match="row 3"):
        Anfis().fit(x, np.where(np.arange(50) == 3, np.nan, 1))
    with pytest.raises(MudikError, match="not trained"):
        Anfis().predict(x)
    with pytest.raises(MudikError, match="9 inputs"):
        Anfis(epochs=0).fit(x, x[:, 0]).predict(x[:, :2])
