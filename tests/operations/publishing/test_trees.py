"""A tree is published, held back, approved and rolled back as one."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from operations.projects import CONFIG, scaled
from simulations import passengers

from mudik.forecaster.model_tables import series_table
from mudik.operations.ledger import Registration
from mudik.operations.policy import utc_now
from mudik.operations.publishing import Edition, roll_back

A, B, OTHER = (passengers(k, 60, noise=0.04, name=n) for k, n in enumerate(["a", "b", "other"]))
TREE = CONFIG + 'hierarchy = "tree.csv"\n'


@pytest.fixture
def tree(project):
    (project.folder / "tree.csv").write_text("unique_id,parent\na,all\nb,all\n")
    project.configure(TREE)
    project.supply(A, B, OTHER, months=50)
    project.retrain()
    return project


def results(standings):
    return {name: each.result for name, each in standings.items()}


def adding_up(command, *words, value="forecast", names=("a", "b", "all")):
    table = pd.read_csv(io.StringIO(command("predict", *names, *words).stdout))
    a, b, whole = (table[value][table.unique_id == name].to_numpy() for name in names)
    assert whole == pytest.approx(a + b, rel=1e-9, abs=1e-6)
    return whole


def test_the_champions_add_up_at_any_horizon_and_in_a_what_if(tree, command):
    published = adding_up(command)
    assert adding_up(command, "--horizon", 20)[:12] == pytest.approx(published)
    assert adding_up(command, "--table", "totals")[0] == pytest.approx(published.sum())
    assert adding_up(command, "--holiday-date", "2012-09-03", value="difference").max() > 1000
    assert not adding_up(command, "--holiday-date", "2012-08-19", value="difference").any()


def test_a_change_in_one_member_publishes_them_all(tree, command):
    tree.supply(scaled(A, 49, 1.01), B, OTHER, months=50)
    assert results(tree.retrain()) == dict.fromkeys(["a", "b", "all"], "published") | {
        "other": "unchanged"
    }
    adding_up(command)
    assert tree.due() == []


def test_one_members_slip_holds_back_its_tree_until_it_is_accepted(tree, command):
    before = adding_up(command)
    tree.supply(scaled(A, 50, 0.01), B, OTHER, months=51)
    standings = tree.retrain()
    assert results(standings) == dict.fromkeys(["a", "b", "all"], "failed") | {"other": "published"}
    assert "waits for 'a'" in standings["b"].message
    assert adding_up(command) == pytest.approx(before)
    assert tree.due() == []
    command("accept", "all")
    assert results(tree.retrain())["a"] == "published"
    assert tree.champion("b").data.end == tree.champion("all").data.end == A.start + 50
    adding_up(command)


def test_a_member_that_fails_after_the_others_were_staged_takes_them_with_it(tree):
    tree.supply(A, B, OTHER, months=51)
    edition = Edition(tree.home, tree.read(), utc_now())
    for plan in edition.plans(1):
        model = plan.member.fit()
        if plan.name == "b":
            edition.fail(plan.arrival, "its worker died.")
        else:
            edition.stage(plan, model, model.predict(12), Registration(plan.name, 1, ""))
    assert {each.name for each in edition.commit()} == {"a", "all"}
    assert [len(tree.publications(name)) for name in ("a", "all", "other")] == [1, 1, 2]
    assert results(tree.retrain())["a"] == "published"


def test_a_tree_is_approved_and_rolled_back_as_one(tree, command):
    first = adding_up(command)
    tree.configure(TREE + "approval = true\n")
    tree.supply(A, B, OTHER, months=51)
    assert all(each.waiting for each in tree.retrain().values())
    command("accept", "b")
    assert results(tree.retrain()) == dict.fromkeys(["a", "b", "all"], "published") | {
        "other": "unchanged"
    }
    roll_back(tree.home, "a")
    assert adding_up(command) == pytest.approx(first)


def test_the_hierarchy_and_the_lender_go_by_the_sources_names(project, command):
    (project.folder / "tree.csv").write_text("unique_id,parent\na,all\nb,all\n")
    project.configure(TREE + 'prefix = "sea "\nlike = "other"\nskip = ["other"]\n')
    project.supply(A, replace(B, start=B.start + 52, values=B.values[52:]), OTHER)
    assert set(project.retrain()) == {"sea a", "sea b", "sea all"}
    adding_up(command, "--horizon", 15, names=("sea a", "sea b", "sea all"))


def test_a_borrower_waits_while_its_lenders_data_is_held_back(project):
    project.configure(CONFIG + 'like = "a"\n')

    def supply(lender, months):
        new = replace(B, start=B.start + 40, values=B.values[40:months])
        data = [series_table(lender.until(A.start + months - 1)), series_table(new)]
        pd.concat(data).to_csv(project.folder / "data.csv", index=False)
        return project.retrain()

    assert results(supply(A, 50)) == {"a": "published", "b": "published"}
    assert "borrows from 'a'" in supply(scaled(A, 50, 100), 51)["b"].message
    assert results(supply(A, 51)) == {"a": "published", "b": "published"}
