import json

import pytest
from packaging.requirements import InvalidRequirement, Requirement

from mudik.tracking.requirements import environment_files, own_requirement


@pytest.mark.parametrize(
    ("record", "url"),
    [
        ({"url": "file:///srv/a%20b/mudik", "dir_info": {}}, "file:///srv/a%20b/mudik"),
        ({"url": "https://ana:secret@host.invalid/m.whl?token=1"}, "https://host.invalid/m.whl"),
        (
            {"url": "ssh://git@host.invalid/m.git", "vcs_info": {"vcs": "git", "commit_id": "c0"}},
            "git+ssh://git@host.invalid/m.git@c0",
        ),
    ],
)
def test_mudik_is_required_by_the_place_that_it_was_installed_from(record, url):
    assert Requirement(own_requirement(json.dumps(record))).url == url


def test_without_a_record_it_is_a_file_and_never_a_name_to_look_up():
    assert own_requirement(None).endswith(".whl")
    with pytest.raises(InvalidRequirement):
        Requirement(own_requirement(None))
    assert not any("mudik==" in text for text in environment_files().values())
