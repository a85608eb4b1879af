"""`mudik.Anfis` among scikit-learn's tools, its LM selection, and the wording of its rules."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from simulations import ar2, lagged
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mudik import Anfis, MudikError, MudikWarning
from mudik.anfis.network import Network
from mudik.anfis.premises import Premises
from mudik.anfis.training import Recipe, train

X = np.linspace(-3, 3, 120)


class Validating(Anfis):
    """Without the tag that spares Anfis the checks of scikit-learn's input validation."""

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.no_validation = False
        return tags


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{}, {"mfs": "lm", "inputs": "lm"}])
def test_scikit_learns_checks_pass(options):
    results = check_estimator(Anfis(epochs=2, **options))
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.filterwarnings("ignore")
def test_of_the_validation_checks_only_that_against_one_dimensional_x_fails():
    results = check_estimator(Validating(epochs=2), on_fail=None)
    assert [r["check_name"] for r in results if r["status"] == "failed"] == ["check_fit1d"]


def test_a_grid_search_over_a_pipeline_finds_the_size_that_a_wave_needs():
    pipeline = make_pipeline(StandardScaler(), Anfis(epochs=10))
    folds = KFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(pipeline, {"anfis__mfs": [1, 2, 6]}, cv=folds)
    search.fit(X[:, None], np.sin(2 * X))
    assert search.best_params_ == {"anfis__mfs": 6}
    assert search.best_score_ > 0.95
    with pytest.raises(MudikError, match="not trained"):
        clone(search.best_estimator_[-1]).rules()


def test_the_lm_tests_choose_the_lags_of_an_ar2_as_in_the_2017_paper():
    x, y = lagged(ar2(1), [4, 3, 2, 1])
    table = pd.DataFrame(x, columns=["lag 4", "lag 3", "lag 2", "lag 1"])
    model = Anfis("lm", inputs="lm", epochs=10, alpha=0.01).fit(table, y)
    assert (model.inputs_, model.mfs_) == (["lag 2", "lag 1"], 2)
    plain = Anfis(2, epochs=10).fit(table[model.inputs_], y)
    assert model.predict(table) == pytest.approx(plain.predict(table[model.inputs_]))
    tests = model.input_tests_.set_index("input")
    assert tests.r2.to_dict() == pytest.approx((table.corrwith(pd.Series(y)) ** 2).to_dict())
    tested = tests.iloc[1:]
    assert tested.critical.tolist() == pytest.approx([chi2.isf(0.01, 2)] * 3)
    assert (tested.added == (len(y) * tested.r2_residual > tested.critical)).all()
    assert model.size_tests_[["mfs", "chosen"]].values.tolist() == [[2, True], [3, False]]


def test_the_size_grows_with_the_curve_up_to_its_limit():
    y = np.sin(2 * X) + np.random.default_rng(0).normal(0, 0.01, len(X))
    assert Anfis("lm", epochs=0).fit(X, y).mfs_ > 4
    assert Anfis("lm", epochs=0, max_mfs=3).fit(X, y).size_tests_.mfs.tolist() == [2, 3]
    with pytest.warns(MudikWarning, match="10 rows are too few"):
        assert Anfis("lm").fit(X[:10], y[:10]).mfs_ == 1


def test_only_a_prediction_far_outside_the_training_data_draws_a_warning():
    model = Anfis(epochs=0).fit(pd.DataFrame({"fare": X}), X**2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.predict([-5.9, 5.9])
    with pytest.warns(MudikWarning, match="fare reaches -6.5, and its range was -3 to 3"):
        model.predict([0, -6.5])


@pytest.mark.parametrize(
    "options",
    [{"mfs": 0}, {"mfs": "many"}, {"epochs": -1}, {"membership": "round"}, {"alpha": 5}],
    ids=str,
)
def test_a_bad_parameter_is_refused_by_fit(options):
    with pytest.raises(MudikError, match=f"{next(iter(options))} must"):
        Anfis(**options).fit(X, X)


@pytest.mark.parametrize("data", [["a", "b"], [{}, {}], [], 3.0, np.ones((2, 2, 2)), [[1], [1, 2]]])
def test_data_that_is_no_table_of_numbers_is_a_mudik_error(data):
    with pytest.raises(MudikError, match="X must"):
        Anfis().fit(data, [1, 2])


def test_a_pickle_of_release_0_1_still_predicts():
    old, trained = Anfis.__new__(Anfis), train(X[:, None], X**2, 3, Recipe("bell", epochs=2))
    state = {"_size": 3, "_recipe": Recipe("bell", epochs=2), "_trained": trained}
    vars(old).update(state, _columns=["fare"], _target="trips")
    model = pickle.loads(pickle.dumps(old))
    assert model.predict(X) == pytest.approx(trained.network.predict(X[:, None]))
    assert model.rules()[0].startswith("If fare is low")
    assert clone(model).get_params()["membership"] == "bell"


def test_a_single_rule_has_no_condition():
    assert Anfis(1).fit(X, 2 * X + 1).rules() == ["Whatever the inputs, y = 1 + 2 × x1"]


@pytest.mark.parametrize(
    ("scale", "functions", "conditions"),
    [
        (0.3, [(0.08, 0.28), (0.09, 0.29)], [None, None]),
        (0.3, [(0.01, 0.1), (0.2, 0.4)], ["d is 0", None]),
        (0.3, [(0.9, 0.2), (0.0, 0.2)], ["d is 1", "d is 0"]),
        (0.2, [(0.08, 0.28), (0.09, 0.29)], [None, None]),
        (0.2, [(0.05, 0.1), (0.09, 0.3)], ["d is near 0.05", None]),
        (0.2, [(0.9, 0.2), (0.1, 0.2)], ["d is high (around 0.9)", "d is low (around 0.1)"]),
    ],
)
def test_a_condition_is_stated_only_where_it_tells_the_rules_apart(scale, functions, conditions):
    """With a mean of 0.1, a deviation of 0.3 is that of a 0/1 input."""
    params = (np.array([functions]) - [0.1, 0]) / scale
    premises = Premises("gaussian", "cluster", params)
    network = Network(np.array([0.1]), np.array([scale]), premises, np.ones((2, 2)))
    assert [each and each.words() for each in network.conditions(0, "d")] == conditions


@pytest.mark.slow
def test_a_forecast_does_not_import_scikit_learn():
    code = (
        "import sys, mudik; mudik.fit('example', method='paper', encoding='none').summary();"
        "import mudik.cli.app, mudik.report.fis_export; sys.exit('sklearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
