import re
import tomllib
from pathlib import Path
from string import Formatter

from mudik import wording
from mudik.wording import Phrase, note, phrase, texts

FOLDER = Path(wording.__file__).parent


def test_both_languages_mention_the_same_values():
    for key, text in texts().items():
        en, id_ = ({part[1] for part in Formatter().parse(text[k])} - {None} for k in ("en", "id"))
        assert en == id_, key


def test_no_key_stands_in_two_files():
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in FOLDER.glob("*.toml")]
    assert sum(map(len, files)) == len(texts())


def test_every_key_that_the_code_names_has_a_text():
    code = "".join(path.read_text(encoding="utf-8") for path in FOLDER.parent.rglob("*.py"))
    named = set(re.findall(r'(?<![\w.])(?:note|phrase|refusal)\(\s*"([^"]+)"', code))
    assert len(named) > 20
    assert named - set(texts()) == set()


def test_a_variant_keeps_its_code_and_users_text_stays_as_it_is():
    made = note("dropped-regressor/constant", name="{name}")
    assert (made.code, made.warning) == ("dropped-regressor", True)
    assert "'{name}'" in made.id
    assert phrase("paper/name", calendar=Phrase("a", "b")) == Phrase("ANFIS, a", "ANFIS, b")
