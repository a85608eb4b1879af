import json
from dataclasses import fields
from pathlib import Path

import pytest

from mudik.errors import MudikError
from mudik.forecaster import documents
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.methods import METHODS
from mudik.forecaster.schema import Stored

MODELS = Path(__file__).parents[1] / "fixtures" / "format-1" / "models"


def test_the_schema_leaves_out_no_field_of_a_working_class():
    for method in METHODS.values():
        method.schema()
    for stored in Stored.__subclasses__():
        mapped = set(map(stored.attribute_of, stored.model_fields)) - {"method"}
        assert {field.name for field in fields(stored.working)} - {"method"} == mapped


def holds(new, old):
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", ["hybrid", "hybrid-anfis", "paper"])
def test_a_model_of_the_first_format_is_written_again_with_nothing_lost(name):
    text = (MODELS / f"{name}.json").read_text()
    again = json.loads(model_to_json(model_from_json(text)))
    assert holds(again["content"], json.loads(text)["content"])


def test_a_migration_is_applied_to_older_models_only(monkeypatch):
    def rename(content):
        content["series"]["name"] += " migrated"

    monkeypatch.setattr(documents, "MIGRATIONS", [*documents.MIGRATIONS, rename])
    newer = model_to_json(model_from_json((MODELS / "paper.json").read_text()))
    assert model_from_json(newer).series.name == "simulated migrated"
    monkeypatch.undo()
    with pytest.raises(MudikError, match="by a newer mudik"):
        model_from_json(newer)
