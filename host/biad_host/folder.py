"""A server's data folder: its lock, its admin token, and the address that local commands use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from biad_web import StartError, new_token

ADMIN_TOKEN = "admin-token"
ADDRESS = "address"
COLLECTOR = "collector"
DASHBOARD = "dashboard"
REDIS = "redis"


def require_unix() -> None:
    """What only Unix has is imported where it is used, so that the other commands run anywhere."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise StartError(
            "This needs Linux or macOS. On Windows, run it in WSL, or use a server elsewhere "
            "by setting BIAD_URL and BIAD_ADMIN_TOKEN."
        ) from None


def try_lock(file: IO[str]) -> bool:
    """The lock goes with the last process that has the file open, however that one ends."""
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def occupied(data_dir: Path) -> Iterator[None]:
    """Have the folder to ourselves, and keep what is written there from other accounts."""
    os.umask(0o077)
    data_dir.mkdir(parents=True, exist_ok=True)
    with (data_dir / "lock").open("a") as lock:
        if not try_lock(lock):
            raise StartError(f"Another biad serve is using {data_dir}. Stop that one first.")
        yield


def stored(data_dir: Path, name: str) -> str:
    path = data_dir / name
    return path.read_text().strip() if path.exists() else ""


def from_environment(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def admin_token(data_dir: Path) -> str:
    token = from_environment("BIAD_ADMIN_TOKEN") or stored(data_dir, ADMIN_TOKEN)
    if not token:
        token = new_token()
        (data_dir / ADMIN_TOKEN).write_text(token + "\n")
    return token
