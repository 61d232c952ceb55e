"""The warnings of a report: when its numbers should not be trusted."""

from collections.abc import Iterator, Sequence

from biad_detector.biad import BiadRound
from biad_detector.report import Caution, Report

FEW_PARTICIPANTS = 70  # The paper's smallest sufficient panel.
FEW_ROUNDS = 15  # The median round in which the persistence test fires.
SMALL_CATALOG = 1500  # The paper's smallest sufficient catalogue.


def cautions(
    report: Report, biad: Sequence[BiadRound], *, raters: int, items: int, guessed: bool
) -> Iterator[Caution]:
    """`raters` and `items` count those in the tests; `guessed` is about the catalogue size."""
    settings = report.settings
    catalog = settings.catalog_size or 0
    if raters < FEW_PARTICIPANTS:
        yield Caution(
            "few_participants",
            f"The tests have ratings from only {raters} of the {FEW_PARTICIPANTS} or more "
            "participants that they need to find bias reliably.",
        )
    if report.rounds < FEW_ROUNDS:
        yield Caution(
            "few_rounds",
            f"The tests have seen only {report.rounds} of the {FEW_ROUNDS} or more rounds "
            "that bias usually takes to show.",
        )
    if guessed:
        yield Caution(
            "catalog_guessed",
            f"No catalogue size was given, so it was taken to be the {catalog:,} items in the "
            "ratings. The real catalogue is probably larger, and BiAD's thresholds depend on it.",
        )
    if catalog < SMALL_CATALOG:
        yield Caution(
            "small_catalog",
            f"The catalogue has {catalog:,} items. BiAD is unreliable under {SMALL_CATALOG:,}.",
        )
    if items > catalog:
        yield Caution(
            "catalog_exceeded",
            f"The panel rated {items:,} items, more than the catalogue size of {catalog:,}.",
        )
    blind = [t for t, r in enumerate(biad, 1) if getattr(r, settings.threshold) > r.all_dislikes]
    if blind:
        yield Caution(
            "threshold_unreachable",
            f"In {_spans(blind)} the {settings.threshold} threshold exceeds the number of all "
            "dislikes, so BiAD could not fire there, whatever the site did.",
        )
    if raters > 1 and report.tested_ratings >= raters * items / 2:
        yield Caution(
            "fixed_list",
            "Participants rated largely the same fixed list of items. The tests assume that a "
            "site chose items for each person; on a fixed list, any unpopular item looks pushed.",
        )
    if report.overturn and report.overturn.participants <= max(10, raters / 10):
        yield Caution(
            "few_carry_verdict",
            f"A few participants carry this verdict: without {report.overturn.participants} of "
            f"the {raters:,} it would not be 'biased'. Check who they are before you publish.",
        )
    if report.excluded:
        yield Caution(
            "participants_excluded",
            f"The organiser excluded {report.excluded.participants:,} of the participants from "
            f"the tests. With them, the verdict would be '{report.excluded.verdict_with_them}'.",
        )


def _spans(rounds: list[int]) -> str:
    starts = [t for t in rounds if t - 1 not in rounds]
    ends = [t for t in rounds if t + 1 not in rounds]
    spans = [f"{a}" if a == b else f"{a} to {b}" for a, b in zip(starts, ends, strict=True)]
    return ("round " if len(rounds) == 1 else "rounds ") + ", ".join(spans)
