"""One running server: the parts wired together, with their data folder and embedded Redis.

It can be imported on any system. Running a server or making a backup takes Linux or macOS.
"""

from biad_host.backups import back_up, restore
from biad_host.hosting import DEFAULT_PORT, Hosted, hosted, until_stopped

__all__ = ["DEFAULT_PORT", "Hosted", "back_up", "hosted", "restore", "until_stopped"]
