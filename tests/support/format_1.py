"""The first release itself, to run beside this one.

`fixtures/format-1/release.tar.gz` is `git archive 97324f8 station`, so a shallow clone has it too.
"""

import tarfile
from pathlib import Path

ARCHIVE = Path(__file__).parents[1] / "fixtures" / "format-1" / "release.tar.gz"
COMMIT = "97324f8"


def unpack(folder):
    """Gives the environment in which `python -m station` is that release."""
    with tarfile.open(ARCHIVE) as archive:
        assert archive.pax_headers["comment"].startswith(COMMIT)
        for entry in (entry for entry in archive if entry.isfile()):
            (path := folder / entry.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(entry).read())
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}
