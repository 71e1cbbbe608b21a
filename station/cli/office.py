"""`station office` turns on the office: the web pages in which this program is managed.

It prints a one-time code. Whoever types that into a browser chooses the office's password, so this
also replaces a forgotten one. When root runs it, it also lets the service's user (the account under
which systemd runs the daemon) change the config file and the department's lists.
"""

import os
from pathlib import Path

from station.cli.common import DEFAULT_CONFIG, ConfigOption
from station.cli.service_user import SHARED_FOLDER_MODE, service_user
from station.errors import UserError


def office(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Turn the office on, or replace its password. Prints the code to type there."""
    from station.host.addresses import page_addresses
    from station.office.credentials import Credentials
    from station.office.folder import OfficeFolder
    from station.settings.config import load_config

    config = config.absolute()
    if not config.parent.is_dir() or not os.access(config.parent, os.W_OK):
        raise UserError(f"{config.parent} cannot be written. Check --config, or try sudo.")
    # This manages the office's password and its one-time code, which is kept beside the config.
    # The `OfficeFolder` is only a stand-in: it would hold the password, which is not touched here.
    credentials = Credentials(config, OfficeFolder(config.parent))
    files: list[Path | None] = [config, credentials.code_file]
    host, port, data_gid = "0.0.0.0", 8080, config.parent.stat().st_gid
    if config.exists():
        settings = load_config(config)
        if settings.web is None:
            raise UserError(f"{config} has no [web] section, and so no page. Add one, and restart.")
        host, port, station = settings.web.host, settings.web.port, settings.station
        # These hold the members, the crews' cards, the issued tags and the web page's PIN.
        files += [station.roster, station.passports, station.issued, settings.web.pin_file]
        data_gid = station.data_dir.stat().st_gid if station.data_dir.exists() else data_gid
    code = credentials.make_code()
    _hand_to_service(config.parent, [file for file in files if file], data_gid)
    print(f"Open {' or '.join(page_addresses(host, port, path='office/'))}")
    print(f"and type this set-up code, which works once: {code}")


def _hand_to_service(folder: Path, files: list[Path], data_gid: int) -> None:
    """Give the service's user those of the files that are in `folder`, and let it write there.

    This does nothing unless root is running it and `data_gid`, the group that owns the station's
    data folder, is that user's group.
    """
    if (user := service_user()) and user.pw_gid == data_gid:
        os.chown(folder, uid=0, gid=user.pw_gid)
        folder.chmod(SHARED_FOLDER_MODE)  # The group may add files, but not replace root's.
        for file in files:
            if file.parent == folder and file.is_file() and file.lstat().st_nlink == 1:
                os.chown(file, user.pw_uid, user.pw_gid, follow_symlinks=False)
