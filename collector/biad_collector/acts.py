"""What the organiser did here that can move a result, for the report to list."""

import sqlite3
from typing import Any

from biad_collector.registration import Registration, what_is_read
from biad_collector.state.database import Database

# What can change who takes part, what they are shown, or how they answer.
_TERMS = ("organiser", "purpose", "question", "tasks", "start_url", "decks", "invite_ratings")


def record(db: sqlite3.Connection, audit: str, act: str, count: int = 1) -> None:
    db.execute(
        "INSERT INTO acts SELECT id, strftime('%Y-%m-%dT%H:00:00+00:00'), finished, ?, ? "
        "FROM audits WHERE id = ? ON CONFLICT DO UPDATE SET count = count + excluded.count",
        (act, count, audit),
    )


def record_changes(
    db: sqlite3.Connection, audit: str, old: Registration, new: Registration
) -> None:
    """Until somebody has joined, a change moves nothing."""
    if not db.execute("SELECT 1 FROM invites WHERE audit = ? AND used", (audit,)).fetchone():
        return
    if what_is_read(old) != what_is_read(new):
        record(db, audit, "rule_changed")
    if any(getattr(old, name) != getattr(new, name) for name in _TERMS):
        record(db, audit, "terms_changed")


def has_rule_changed(database: Database, audit: str) -> bool:
    return bool(database.read("SELECT 1 FROM acts WHERE audit = ? AND act = 'rule_changed'", audit))


def listed(database: Database, audit: str) -> list[dict[str, Any]]:
    query = "SELECT act, time, count, after_finish FROM acts WHERE audit = ? ORDER BY 2, 4, 1"
    return [
        {"act": act, "time": time, "count": count, "after_finish": bool(late), "by": None}
        for act, time, count, late in database.read(query, audit)
    ]
