import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mudik.notes import Note
from mudik.report.charts import value_ticks
from mudik.report.language import Amounts, Language

EN, ID = Language("en"), Language("id")


def test_each_language_has_its_own_separators():
    assert (EN.number(-1234567.891, 2), ID.number(-1234567.891, 2)) == (
        "−1,234,567.89",
        "−1.234.567,89",
    )
    assert (ID.percent(4.26, signed=True), ID.p_value(1e-9)) == ("+4,3%", "<0,001")


def test_zero_has_no_sign_and_an_undefined_number_is_a_dash():
    assert EN.number(-0.001, 1, signed=True) == "0.0"
    assert EN.number(None) == EN.percent(np.nan) == EN.significant(np.inf) == "–"


@pytest.mark.parametrize(
    ("value", "in_a_table", "in_a_sentence"),
    [(47_862.3, "47,862", "47,900"), (212.46, "212.5", "212"), (0.3417, "0.34", "0.34")],
)
def test_amounts_follow_the_size_of_the_series(value, in_a_table, in_a_sentence):
    write = Amounts.of(np.array([value, np.nan, 0]), EN)
    assert (write(value), write.about(value)) == (in_a_table, in_a_sentence)


def test_a_note_gets_months_in_words_but_a_file_keeps_its_name():
    text = "In a 2020-03.csv and b-2020-03, see 2020-03..2020-08, 2021-05 (2022-10) and 2027-03-10."
    assert ID.note(Note("any", "", text)) == (
        "In a 2020-03.csv and b-2020-03, see Mar 2020 – Agu 2020, Mei 2021 (Okt 2022) "
        "and 10 Maret 2027."
    )


@settings(derandomize=True)
@given(st.floats(-1e3, 1e3), st.floats(0.01, 1e3), st.integers(-12, 16), st.integers(4, 7))
def test_an_axis_has_a_few_distinct_labels_inside_its_range(start, length, power, most):
    low, high = start * 10.0**power, (start + length) * 10.0**power
    values, labels = zip(*value_ticks(low, high, most, EN), strict=True)
    assert len(set(labels)) == len(labels) <= most + 1
    assert low - 1e-6 * (high - low) <= values[0] <= values[-1] <= high + 1e-6 * (high - low)


def test_a_sentence_rounds_once_and_so_agrees_with_the_table():
    write = Amounts(EN, 2)
    assert write.about(0.29526) == write(0.29526) == "0.30"


@settings(derandomize=True)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=6), st.integers(0, 3))
def test_rounded_parts_add_up_to_their_rounded_total(values, decimals):
    parts = Amounts(EN, decimals).parts(np.array(values), sum(values))
    assert parts.sum() == pytest.approx(round(sum(values), decimals), abs=1e-6)
    assert np.abs(parts - values).max() <= 1.5 * 10.0**-decimals
