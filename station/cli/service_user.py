"""This module lets a command that root runs switch to the account under which the daemon runs.

That account is the service's user. Once the office (the web pages for managing the daemon) is
turned on, that user may write in the folder of the station file, which is the daemon's config.
Root should then not work in that folder: the office could not change a file that root had made,
and a symbolic link put there could lead root to write anywhere.
"""

import os
import pwd
import stat
from contextlib import suppress
from pathlib import Path

from station.host import SERVICE_USER

# The service may add files and replace its own, but not root's, such as the broker's passwords.
SHARED_FOLDER_MODE = stat.S_ISVTX | 0o775


def service_user() -> pwd.struct_passwd | None:
    """Return the service's user, if that account exists and this process is running as root."""
    with suppress(KeyError):
        return pwd.getpwnam(SERVICE_USER) if os.geteuid() == 0 else None
    return None


def give_up_root(config: Path) -> None:
    """Become the service's user, if the station file is in a folder that is shared with it."""
    with suppress(FileNotFoundError):
        folder, user = config.absolute().parent.stat(), service_user()
        if user and (folder.st_gid, folder.st_mode & 0o7777) == (user.pw_gid, SHARED_FOLDER_MODE):
            os.initgroups(user.pw_name, user.pw_gid)
            os.setgid(user.pw_gid)
            os.setuid(user.pw_uid)
            # The GPIO library, lgpio, needs a working directory that it may write in.
            os.environ["LG_WD"] = user.pw_dir
