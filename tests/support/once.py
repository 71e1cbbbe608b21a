"""Slow set-up that all of a run's workers share."""

import fcntl
import os


def once(tmp_path_factory, name, make):
    """A folder that `make` has filled. The first worker to ask does it, and the others wait."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (done := base / f"{name}.done").exists():
            make(base / name)
            done.touch()
    return base / name
