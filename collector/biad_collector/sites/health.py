"""Whether a site rule still finds items on each of its pages, and labelled ads at all."""

import sqlite3
from typing import Any

from biad_collector.sites.rules import Rule
from biad_collector.state.database import Database

# A search with no results is an empty visit too, so one alone raises no alarm.
RECENT_VISITS = 20
FEWEST_EMPTY = 3


def follow_rule(db: sqlite3.Connection, audit: str, old: Rule | None, new: Rule | None) -> None:
    """Give each page of the new rule a row. A corrected page starts again from nothing."""
    kept = new.pages if new else ()
    for page in old.pages if old else []:
        if page not in kept:
            db.execute("DELETE FROM pages WHERE audit = ? AND page = ?", (audit, page.name))
            db.execute("UPDATE audits SET ads_met = 0 WHERE id = ?", (audit,))
    for page in kept:
        db.execute("INSERT OR IGNORE INTO pages (audit, page) VALUES (?, ?)", (audit, page.name))


def record_visits(db: sqlite3.Connection, audit: str, visits: list[tuple[str, bool]]) -> None:
    """Each visit is a page's name in the rule, and whether the rule found an item or ad there."""
    update = (
        "UPDATE pages SET visits = visits + 1, empty = empty + :empty, "
        f"recent = (recent << 1 | :empty) & {2**RECENT_VISITS - 1}, "
        "last_empty = CASE WHEN :empty THEN date('now') ELSE last_empty END "
        "WHERE audit = :audit AND page = :page"
    )
    rows = [{"audit": audit, "page": page, "empty": not found} for page, found in visits]
    db.executemany(update, rows)


def record_ads(db: sqlite3.Connection, audit: str, count: int) -> None:
    db.execute("UPDATE audits SET ads_met = ads_met + ? WHERE id = ?", (count, audit))


def figures(database: Database, audit: str) -> dict[str, Any]:
    query = "SELECT page, visits, empty, recent, last_empty FROM pages WHERE audit = ?"
    pages = [
        {
            "page": page,
            "visits": visits,
            "empty": empty,
            "last_empty": last_empty,
            "broken": recent.bit_count() >= max(FEWEST_EMPTY, min(visits, RECENT_VISITS) / 2),
        }
        for page, visits, empty, recent, last_empty in database.read(query, audit)
    ]
    [(ads,)] = database.read("SELECT ifnull(sum(ads_met), 0) FROM audits WHERE id = ?", audit)
    return {"pages": pages, "ads_met": ads}
