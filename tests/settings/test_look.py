import pytest

from station.core.model import Person
from station.settings.config import load_settings
from station.settings.look import Look, name_tag
from tests.support.site import BOARD, write_files


@pytest.mark.parametrize(
    ("profile", "rank", "skills", "look"),
    [
        ("westbrook", "Asst. Chief", "FF2", Look("Ada Example", "white", None)),
        ("westbrook", "Lt.", "FF2", Look("Ada Example", "red", None)),
        ("washtenaw", "Firefighter", "EMT", Look("FF Example A.", "white", "dot")),
        ("washington-county", "Captain", "RIT", Look("Capt Example A.", "white", "stripe")),
        ("mclane", "EMT", "EMT", Look("EMT Example A. EMS", "lime", None)),
        ("mclane", "Firefighter", "FF1", Look("FF Example A.", "orange", None)),
        ("mukwonago", "Firefighter", "FF1", Look("Ada Example", "white", None)),
        ("mukwonago", "Firefighter", "", Look("Ada Example", "orange", None)),
    ],
)
def test_a_name_tag_follows_its_profile(tmp_path, profile, rank, skills, look):
    config = BOARD.replace("[station]", f'[station]\nprofile = "{profile}"')
    settings = load_settings(write_files(tmp_path, config))
    person = Person("MBL/101", "Ada Example", rank, tuple(skills.split()))
    assert name_tag(settings.config, settings.rules, person, shared=True) == look
