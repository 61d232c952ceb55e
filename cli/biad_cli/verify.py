"""`biad verify`: recompute a report from its evidence, and compare the two."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import click
import msgspec

import biad_reader as files
from biad_cli.audit import as_ratings
from biad_cli.options import json_option
from biad_cli.terminal import BadInput, console, plain, show_json, show_report
from biad_dashboard import EvidenceError, read_evidence
from biad_detector import InputError, audit

_DIFFERENCES_SHOWN = 10
_MISSING = object()


@click.command()
@click.argument("bundle", metavar="ZIP", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def verify(bundle: Path, as_json: bool) -> None:
    """Recompute the verdict from an audit's evidence zip, and compare it with the zip's report.

    Exits 0 if they match, and 1 if they do not.
    """
    try:
        evidence = read_evidence(bundle)
        ratings = as_ratings(files.read(evidence.ratings_csv, name="ratings.csv"))
        settings = msgspec.structs.asdict(evidence.settings)
        recomputed = audit(ratings, finished=evidence.finished, **settings).to_dict()
    except (EvidenceError, files.ReadError, InputError) as error:
        raise BadInput(f"{bundle}: {error}") from None

    differences = list(_compare(evidence.report, recomputed))
    if as_json:
        show_json({"matches": not differences, "differences": differences, "report": recomputed})
    else:
        show_report(recomputed)
        _show_outcome(differences, evidence.made_with)
    if differences:
        raise SystemExit(1)


def _compare(claimed: dict[str, Any], recomputed: dict[str, Any]) -> Iterator[str]:
    """Sentences may be reworded between versions, and a live report adds warnings of its own."""
    for name, value in recomputed.items():
        if name not in ("meaning", "warnings"):
            yield from _differences(name, claimed.get(name, _MISSING), value)
    given = claimed.get("warnings")
    codes = [w.get("code") for w in given if isinstance(w, dict)] if isinstance(given, list) else []
    for warning in recomputed["warnings"]:
        if warning["code"] not in codes:
            yield f"warnings: the report leaves out '{warning['code']}'"


def _differences(place: str, claimed: object, value: object) -> Iterator[str]:
    match claimed, value:
        case dict(theirs), dict(ours):
            for name in ours:
                yield from _differences(f"{place}.{name}", theirs.get(name, _MISSING), ours[name])
        case list(theirs), list(ours):
            yield from _differences(f"length of {place}", len(theirs), len(ours))
            for index, pair in enumerate(zip(theirs, ours, strict=False)):
                yield from _differences(f"{place}[{index}]", *pair)
        # The last digit may round the other way on another machine.
        case float(theirs), float(ours) if math.isclose(theirs, ours, abs_tol=2e-6):
            pass
        case _ if claimed != value:
            said = "nothing" if claimed is _MISSING else f"{claimed!r:.60}"
            yield f"{place}: the report says {said}, the ratings give {value!r:.60}"


def _show_outcome(differences: list[str], made_with: str) -> None:
    if not differences:
        console.print("\nMatches: the ratings and settings give the zip's report.", style="bold")
        console.print("That checks the arithmetic, not who gave the ratings.")
        return
    console.print("\nDoes not match: the zip's report differs from the above.", style="bold red")
    for difference in differences[:_DIFFERENCES_SHOWN]:
        console.print(f"  {plain(difference)}")
    if more := differences[_DIFFERENCES_SHOWN:]:
        console.print(f"  and {len(more):,} more")
    if made_with != version("biad"):
        console.print(f"It was made with BiAD {plain(made_with[:40])}. Try that version.")
