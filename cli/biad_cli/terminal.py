"""What commands print. Results go to standard output, and all else to standard error."""

import json
import re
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
_SUSPECTS_SHOWN = 10


def plain(text: object) -> str:
    """Text with nothing left in it that a terminal would obey."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(text))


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


def _show_summary(report: dict[str, Any]) -> None:
    verdict = report["verdict"]
    console.print(Text.assemble("Verdict: ", (verdict, _COLOURS[verdict]), style="bold"))
    console.print(report["meaning"], end="\n\n")
    figures = Table.grid(padding=(0, 2))
    counts = ("participants", "ratings", "dislikes", "rounds")
    figures.add_row("Panel", ", ".join(_counted(report[name], name) for name in counts))
    figures.add_row("Persistence test", _firing(report["persistence"]))
    for name, result in report["biad"].items():
        figures.add_row(f"BiAD, {name}", _firing(result))
    if not report["sensitivity"]["holds"]:
        figures.add_row("", "BiAD's result changes when f is halved or doubled")
    if report["overturn"]:
        removed = _counted(report["overturn"]["participants"], "participants")
        figures.add_row("To overturn it", f"remove {removed} (a greedy bound)")
    console.print(figures)

    if report["suspects"]:
        heading = "Suspect" if verdict == "biased" else "Least liked item"
        suspects = table(heading, "Ratings", "Liked", "Expected")
        for column in suspects.columns[1:]:
            column.justify = "right"
        for suspect in report["suspects"][:_SUSPECTS_SHOWN]:
            suspects.add_row(
                plain(suspect["label"] or suspect.get("id") or suspect["item"]),
                f"{suspect['ratings']:,}",
                f"{suspect['like_rate']:.0%}",
                f"{suspect['expected_like_rate']:.0%}",
            )
        console.print()
        console.print(suspects)
    for warning in report["warnings"]:
        console.print(Text.assemble("\n", ("Warning: ", "yellow"), plain(warning["message"])))


def _counted(number: int, plural: str) -> str:
    return f"{number:,} {plural[:-1] if number == 1 else plural}"


def _firing(result: dict[str, Any]) -> str:
    return f"fired in round {result['fired_at']}" if result["fired_at"] else "did not fire"
