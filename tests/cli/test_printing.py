from dataclasses import replace

from simulations import passengers

from mudik.arimax.likelihood import maximise
from mudik.cli.batch import csv_text, forecast_csv
from mudik.compiled import is_cached, kernel
from mudik.forecaster.model_tables import forecast_table
from mudik.forecaster.stages import fit
from mudik.forecaster.warm_up import warm_up
from mudik.settings import Settings


def test_a_forecast_is_printed_the_same_with_and_without_pandas():
    series = passengers(months=48)
    prediction = fit(series, Settings()).predict(3)
    for name in ("plain", 'a, "b"\nc', " =1+1"):
        named = replace(series, name=name)
        assert forecast_csv(named, prediction, [90]) == csv_text(
            forecast_table(named, prediction, [90])
        )


def test_a_kernel_counts_as_cached_only_once_it_has_run():
    def never_called(x):
        return x

    warm_up()
    assert is_cached(maximise)
    assert not is_cached(kernel(never_called))
