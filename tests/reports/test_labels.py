"""These tests check the sizes, colours and wording of the PDF that `station labels` prints."""

import pytest
from pypdf import PdfReader

from tests.support.site import BOARD, ROSTER, station, write_files

COLOURS = {(1,): "white", (0.8, 0.1, 0.1): "red", (1, 0.6, 0.2): "orange"}


def printed(folder, profile, *options):
    """Run `station labels`, and return the PDF's boxes and its text.

    Each box is its width and height in inches, and its colour.
    """
    roster = f"{ROSTER}104,Παπαδοπούλου-Константинопольская,Ελένη,Captain,,FF2,\n"
    config = write_files(folder, BOARD.replace("role =", f'profile = "{profile}"\nrole ='), roster)
    done = station("labels", "--config", config, "--out", folder / "labels.pdf", *options)
    assert done.returncode == 0, done.stderr
    boxes, fills, text = [], [None], ""
    for page in PdfReader(folder / "labels.pdf").pages:
        text += page.extract_text()
        for values, operator in page.get_contents().operations:
            if operator in (b"rg", b"g"):
                fills[-1] = COLOURS.get(tuple(round(float(value), 1) for value in values))
            elif operator in (b"q", b"Q"):
                fills = [*fills, fills[-1]] if operator == b"q" else fills[:-1]
            elif operator == b"re":
                boxes.append((round(values[2] / 72, 3), round(-values[3] / 72, 3), fills[-1]))
    return boxes, text


@pytest.mark.parametrize("paper", ["letter", "a4"])
def test_labels_are_true_to_scale_in_the_profiles_words_and_colours(tmp_path, paper):
    boxes, text = printed(tmp_path, "washington-county", "--paper", paper)
    tags = [fill for *size, fill in boxes if size == [2, 0.375]]
    cards = [fill for *size, fill in boxes if size == [4, 2]]
    assert (tags, cards) == (["white"] * 12, ["white", "red", "orange"] * 2)
    assert [fill for _, height, fill in boxes if height == 0.375].count("orange") == 3  # for RIT
    for words in ("Lt Example A. MBL", "Capt Παπαδοπούλου-Константинопольская Ε.", "MBL E91 RIT"):
        assert words in text


def test_only_the_chosen_labels_are_printed(tmp_path):
    _, text = printed(tmp_path, "mclane", "--member", "102")
    assert ("Sample" in text, "Example" in text, "E91" in text) == (True, False, False)
    wrong = station("labels", "--config", tmp_path / "station.toml", "--unit", "E19")
    assert (wrong.returncode, "MBL/E91" in wrong.stderr) == (2, True)
