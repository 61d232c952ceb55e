"""What commands print. Results go to standard output, and all else to standard error."""

import codecs
import json
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

console = Console(markup=False, highlight=False, emoji=False)
notes = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"biased": "red", "concentrated": "yellow", "no_evidence": "green", "collecting": "blue"}
_SUSPECTS_SHOWN, _MOST_SHOWN = 10, 5


def plain(text: object) -> str:
    """Text with nothing left in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def raw_output() -> Callable[[bytes], None]:
    """Writes lines of UTF-8 in pieces: exactly to a file or pipe, and `plain` to a terminal."""
    if not sys.stdout.isatty():
        return lambda piece: click.echo(piece, nl=False)
    decode = codecs.getincrementaldecoder("utf-8")("replace").decode
    held = ""

    def write(piece: bytes) -> None:
        nonlocal held
        *lines, held = re.split("\r?\n", held + decode(piece))
        click.echo("".join(f"{plain(line)}\n" for line in lines), nl=False)

    return write


class BadInput(click.ClickException):
    exit_code = 2

    def __init__(self, message: str) -> None:
        super().__init__("\n".join(map(plain, message.split("\n"))))


def progress() -> Progress:
    description = TextColumn("{task.description}", markup=False)
    columns = (description, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    return Progress(*columns, console=notes)


def table(*columns: str) -> Table:
    return Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def show_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def show_report(report: dict[str, Any], *, as_json: bool = False, html: Path | None = None) -> None:
    if html:
        from biad_dashboard import render_report  # Slow to import, and often not needed.

        html.write_text(render_report(report), encoding="utf-8")
    if as_json:
        show_json(report)
    else:
        _show_summary(report)
    if html:
        notes.print(f"Wrote {plain(html)}")


def verdict_text(audit: dict[str, Any]) -> str:
    """Of a report or an entry in the list of audits. With no ratings, finishing tests nothing."""
    if not (audit["provisional"] and audit["ratings"]):
        return plain(audit["verdict"])
    return plain(f"{audit['verdict']} (if it finished now: {audit['provisional']['verdict']})")


def _show_summary(report: dict[str, Any]) -> None:
    verdict, test = report["verdict"], report["comparison"]
    by_decks = report["decided_by"] == "comparison"
    title = Text.assemble("Verdict: ", verdict_text(report), style="bold")
    title.stylize(_COLOURS[verdict], len("Verdict: "), len(f"Verdict: {verdict}"))
    console.print(title)
    guarantee = (by_decks or report["tested_ratings"]) and report["guarantee"]
    for paragraph in filter(None, (report["headline"], report["meaning"], guarantee)):
        console.print(plain(paragraph), end="\n\n")
    console.print(_figures(report))

    if by_decks:
        _show_entries("Suspect" if verdict == "biased" else "Least liked", test["suspects"])
    elif report["suspects"]:
        _show_suspects("Suspect" if verdict == "biased" else "Least liked item", report["suspects"])
    for kind in ("provider", "item"):
        entries = [entry for entry in test["most_shown"] if entry["kind"] == kind]
        _show_entries(f"{kind.title()} shown most", entries, _MOST_SHOWN, mixed=False)
    if report.get("acts"):
        from biad_dashboard.wording import act  # A live report has paid for this import already.

        console.print("\nActs that can move a result", style="bold")
        for done in report["acts"]:
            console.print(plain(f"{done['time'][:16].replace('T', ' ')} UTC  {act(done)}"))
    for warning in report["warnings"]:
        console.print(Text.assemble("\n", ("Warning: ", "yellow"), plain(warning["message"])))


def _figures(report: dict[str, Any]) -> Table:
    figures, test = Table.grid(padding=(0, 2)), report["comparison"]
    panel = _counts(report, "participants", "ratings", "dislikes", "rounds")
    figures.add_row("Panel", f"{panel} ({report['full_rounds']:,} full)")
    if report["provisional"] and (later := report["provisional"]["rounds"] - report["rounds"]):
        figures.add_row("", f"finishing now would test {_counted(later, 'more rounds')}")
    if test["decks"]:
        outcome = "fired" if test["fired"] else "did not fire"
        figures.add_row("Comparison test", f"{outcome}, on {_counts(test, 'decks', 'pairs')}")
    figures.add_row("Persistence test", _firing(report["persistence"]))
    for name, result in report["biad"].items():
        figures.add_row(f"BiAD, {name}", _firing(result))
    if not report["sensitivity"]["holds"]:
        figures.add_row("", "BiAD's result changes when f is halved or doubled")
    if report["overturn"]:
        removed = _counts(report["overturn"], "participants")
        figures.add_row("To overturn it", f"remove {removed} (a greedy bound)")
    if report["settings"]["watch"]:
        figures.add_row("Providers watched", plain(", ".join(report["settings"]["watch"])))
    return figures


def _show_suspects(heading: str, suspects: list[dict[str, Any]]) -> None:
    rows = [
        (
            suspect["label"] or suspect.get("id") or suspect["item"],
            f"{suspect['ratings']:,}",
            f"{suspect['like_rate']:.0%}",
            f"{suspect['expected_like_rate']:.0%}",
        )
        for suspect in suspects[:_SUSPECTS_SHOWN]
    ]
    _show_table((heading, "Ratings", "Liked", "Expected"), rows)


def _show_entries(
    heading: str, entries: list[dict[str, Any]], count: int = _SUSPECTS_SHOWN, *, mixed: bool = True
) -> None:
    rows = [
        (
            (entry["label"] or entry["id"])
            + " (provider)" * (mixed and entry["kind"] == "provider")
            + " (watched)" * entry["watched"],
            f"{entry['share']:.1%}",
            f"{entry['answers']:,}",
            "-" if entry["like_rate"] is None else f"{entry['like_rate']:.0%}",
        )
        for place, entry in enumerate(entries)
        if place < count or entry["watched"]
    ]
    if rows:
        _show_table((heading, "Share", "Cards", "Liked"), rows)


def _show_table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    listed = table(*columns)
    for column in listed.columns[1:]:
        column.justify = "right"
    for row in rows:
        listed.add_row(*map(plain, row))
    console.print()
    console.print(listed)


def _counts(figures: dict[str, Any], *names: str) -> str:
    return ", ".join(_counted(figures[name], name) for name in names)


def _counted(number: int, plural: str) -> str:
    return f"{number:,} {plural[:-1] if number == 1 else plural}"


def _firing(result: dict[str, Any]) -> str:
    return f"fired in round {result['fired_at']}" if result["fired_at"] else "did not fire"
