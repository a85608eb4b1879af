import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from processes import in_process
from simulations import passengers

import mudik
from mudik.forecaster.model_tables import series_table
from mudik.series import Series
from mudik.sources.parents import read_parents

pytestmark = pytest.mark.filterwarnings("ignore::mudik.MudikWarning")
A, B, C = (passengers(k, 60, noise=0.05, name=name) for k, name in enumerate("abc"))
PARENTS = {"a": "west", "b": "west", "west": "all", "c": "all"}


def data(*series):
    return pd.concat(map(series_table, series))


def check_sums(table, keys="ds", value="forecast"):
    wide = table.pivot_table(value, keys, "unique_id").dropna()
    assert len(wide)
    assert wide.west.to_numpy() == pytest.approx(wide.a + wide.b, rel=1e-10)
    assert wide["all"].to_numpy() == pytest.approx(wide.west + wide.c, rel=1e-10)


def test_missing_parents_are_summed_and_every_table_adds_up():
    table = mudik.forecast(data(A, B, C), 15, hierarchy=PARENTS)
    check_sums(table)
    assert (np.diff(table[["lo-95", "lo-80", "forecast", "hi-80", "hi-95"]]) > 0).all()
    alone = mudik.forecast(data(A, B, C), 15)
    assert 0 < np.abs(table.forecast[:45] / alone.forecast - 1).max() < 0.05
    check_sums(mudik.forecast(data(A, B, C), hierarchy=PARENTS, table="totals"), "period")
    check_sums(mudik.backtest(data(A, B, C), 6, origins=2, hierarchy=PARENTS), ["cutoff", "ds"])


def test_a_parent_that_disagrees_is_reported_and_one_that_agrees_is_not(recwarn):
    west = Series("west", A.start, (A.values + B.values).round())
    mudik.forecast(data(A, B, C, west), hierarchy=PARENTS)
    assert not recwarn.list
    west.values[-3:] *= 1.2
    with pytest.warns(
        mudik.MudikWarning, match=r"west: It differs .* 2012-10\.\.2012-12, by up to 16.7%"
    ):
        check_sums(mudik.forecast(data(A, B, C, west), hierarchy=PARENTS))


def test_a_new_child_borrows_from_its_parent_and_a_late_one_still_adds_up():
    new, late = replace(B, start=B.start + 50, values=B.values[50:] / 10), C.until(C.end - 2)
    with pytest.warns(mudik.MudikWarning, match="b: With only 10 months.*share of 'west'"):
        table = mudik.forecast(data(A, new, late), hierarchy=PARENTS)
    check_sums(table)
    first = table.groupby("unique_id").first()
    assert first.ds.to_dict() == dict.fromkeys("ab", "2013-01") | {
        "west": "2013-01",
        "c": "2012-11",
        "all": "2012-11",
    }
    assert first.forecast["all"] == pytest.approx(first.forecast.c + A.values[-2] + new.values[-2])


def test_a_tree_fails_as_one_and_leaves_the_other_series():
    tiny, other = replace(B, start=B.end - 2, values=B.values[-3:]), replace(C, name="d")
    with pytest.warns(mudik.MudikWarning) as caught:
        table = mudik.forecast(data(A, tiny, C, other), hierarchy=PARENTS)
    assert set(table.unique_id) == {"d"}
    said = "\n".join(str(each.message) for each in caught)
    assert "a: its tree, 'all', cannot add up without 'b'" in said
    assert "d: It is not in the hierarchy" in said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,x\nx,y\ny,x", "cycle: '[xy]' → '[xy]' → '[xy]'"),
        ("a,a", "cycle: 'a' → 'a'"),
        ("a,x\nbb,x", "has 'bb', but the source has not. Did you mean 'b'"),
        ("a,x\na,y", "two parents"),
        (",x\na,x", "no series"),
        ("a,", "gives no series a parent"),
    ],
)
def test_a_bad_hierarchy_gets_a_clear_error(tmp_path, rows, message):
    (tmp_path / "tree.csv").write_text(f"unique_id,parent\n{rows}\n")
    with pytest.raises(mudik.MudikError, match=message):
        mudik.forecast(data(A, B, C), hierarchy=tmp_path / "tree.csv")


def test_the_command_reads_a_hierarchy_as_a_spreadsheet_saves_it(tmp_path):
    data(A, B, C).to_csv(tmp_path / "data.csv", index=False)
    rows = "".join(f"{parent};{child}\r\n" for child, parent in PARENTS.items())
    (tmp_path / "tree.csv").write_text(f"Parent;unique_id\r\n{rows};all\r\n", encoding="utf-16")
    done = in_process("forecast", "data.csv", "--hierarchy", "tree.csv", "--jobs", 1, cwd=tmp_path)
    check_sums(pd.read_csv(io.StringIO(done.stdout)))


def test_the_command_reads_a_lender_that_was_not_asked_for(tmp_path):
    data(A, replace(B, start=B.start + 50, values=B.values[50:])).to_csv(
        tmp_path / "d.csv", index=False
    )
    done = in_process("forecast", "d.csv", "--series", "b", "--like", "a", cwd=tmp_path)
    assert set(pd.read_csv(io.StringIO(done.stdout)).unique_id) == {"b"}


@pytest.mark.slow
def test_the_provinces_add_up_to_the_nation(shared):
    parents = pd.read_csv(shared / "series/outflow_parents.csv")
    table = mudik.forecast(shared / "series/outflow.csv", hierarchy=parents, jobs=1)
    assert table["lo-95"].min() >= 0
    sums = table.merge(parents).groupby(["parent", "ds"]).forecast.sum()
    own = table.set_index(["unique_id", "ds"]).forecast[sums.index]
    assert len(sums) == 7 * 12
    assert own.to_numpy() == pytest.approx(sums, rel=1e-10)


@pytest.mark.parametrize("name", ["tree.xlsm", "tree"])
def test_a_hierarchys_workbook_is_known_by_its_content(tmp_path, name):
    pd.DataFrame(PARENTS.items(), columns=["unique_id", "parent"]).to_excel(tmp_path / "t.xlsx")
    assert dict(read_parents((tmp_path / "t.xlsx").rename(tmp_path / name))) == PARENTS
