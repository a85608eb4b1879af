import io
from dataclasses import replace

import pandas as pd
import pytest
from operations import projects
from operations.projects import CONFIG
from simulations import passengers

from mudik.operations.publishing import roll_back

OLD = passengers(months=50, name="priok")
NEW = replace(OLD, name="Tanjung Priok")
RENAME = '[rename]\npriok = "Tanjung Priok"\n'


@pytest.fixture
def published(project):
    project.replay(OLD, 40, 41)
    return project


def history(project, name):
    return [(len(each.data), each.registration.name) for each in project.publications(name)]


@pytest.mark.parametrize("names", ["", "names = 'priok'\n"])
@pytest.mark.parametrize("source", [OLD, replace(OLD, name="Sunda Kelapa")], ids=["ours", "theirs"])
def test_a_renamed_series_keeps_its_history_hold_and_model(published, command, source, names):
    roll_back(published.home, "priok")
    published.configure(f'{CONFIG}{names}[rename]\npriok = "Sunda Kelapa"')
    published.supply(source, months=42)
    (standing,) = published.retrain().values()
    assert (standing.name, standing.held, published.alerts()) == ("Sunda Kelapa", True, set())
    assert history(published, "Sunda Kelapa") == [(40, "priok"), (41, "priok"), (42, "priok")]
    for words in (["priok", "--history"], ["Sunda Kelapa", "--horizon", 2]):
        table = pd.read_csv(io.StringIO(command("predict", *words).stdout))
        assert set(table.unique_id) == {"Sunda Kelapa"}


def test_a_rename_alone_publishes_nothing_and_can_be_chained_and_undone(published):
    for setting, name in [
        (RENAME, NEW.name),
        (RENAME + '"Tanjung Priok" = "c"', "c"),
        ("", "priok"),
    ]:
        published.configure(CONFIG + setting)
        assert {n: each.result for n, each in published.retrain().items()} == {name: "unchanged"}
        assert len(history(published, name)) == 2


def test_a_rename_that_comes_after_the_new_name_was_published_joins_the_histories(published):
    published.replay(NEW, 42)
    assert published.alerts() == {"series-failed"}
    published.configure(CONFIG + RENAME)
    assert list(published.retrain()) == [NEW.name]
    assert history(published, NEW.name) == [(40, "priok"), (41, "priok"), (42, "priok")]
    assert not published.alerts()


def test_a_new_prefix_is_a_rename_and_a_new_series_may_take_the_old_name(published):
    renaming = f'{CONFIG}prefix = "Sea: "\n[rename]\npriok = "Sea: priok"\n'
    published.configure(renaming)
    published.retrain()
    published.configure(f'{CONFIG}prefix = "Sea: "\n{CONFIG}')
    published.retrain()
    ((_, model),) = history(published, "priok")
    assert history(published, "Sea: priok") == [(40, "priok"), (41, "priok")]
    assert model != "priok"


def test_two_series_may_not_be_given_one_name(published):
    published.configure(CONFIG + RENAME)
    published.supply(OLD, NEW)
    (failure,) = published.read().failures.values()
    assert "two series are named 'Tanjung Priok'" in str(failure)


def reading(monkeypatch, *series):
    monkeypatch.setattr(projects, "read_series", lambda *_: list(series))


def test_a_name_that_the_reader_improves_is_followed_unasked(published, monkeypatch):
    reading(monkeypatch, replace(NEW, former_names=("priok",)))
    assert list(published.retrain()) == [NEW.name]
    assert history(published, NEW.name) == [(40, "priok"), (41, "priok"), (50, "priok")]


def test_a_former_name_that_two_claim_or_that_is_still_in_use_moves_nothing(published, monkeypatch):
    heirs = [replace(NEW, name=name, former_names=("priok",)) for name in "ab"]
    for series in (heirs, [heirs[0], OLD.until(OLD.start + 40)]):
        reading(monkeypatch, *series)
        published.retrain()
        assert (len(history(published, "priok")), len(history(published, "a"))) == (2, 1)


def test_skip_matches_a_former_name_unless_another_series_has_it_now(project, monkeypatch):
    project.configure(CONFIG + "skip = 'priok'")
    heir = replace(NEW, former_names=("priok",))
    for series, expected in [([heir], []), ([heir, OLD], [NEW.name])]:
        reading(monkeypatch, *series)
        assert list(project.read().arrivals) == expected
