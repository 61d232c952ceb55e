"""The warnings of a report: when its numbers should not be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np

from biad_detector.biad import BiadRound
from biad_detector.persistence import Persistence
from biad_detector.report import Caution, Report

# The smallest panel with measured error rates, and the paper's smallest sufficient one.
FEW_PARTICIPANTS = {"persistence": 30, "paper": 70}
FEW_ROUNDS = 20  # About the median round in which the persistence test fires.
SMALL_CATALOG = 1500  # The paper's smallest sufficient catalogue.
FEW_LIKES = 1 / 3  # In simulation, errors gather at like rates this low.


def few_of(raters: int) -> int:
    """So many participants could plausibly be in league."""
    return max(10, raters // 10)


def cautions(
    report: Report, biad: Sequence[BiadRound], persistence: Persistence, *, guessed: bool
) -> Iterator[Caution]:
    """`guessed` says that the catalogue size was not given."""
    counts = persistence.counts
    raters = int(np.count_nonzero(persistence.habits.ratings.values))
    items = persistence.items_rated
    settings = report.settings
    catalog = settings.catalog_size or 0
    if raters < (needed := FEW_PARTICIPANTS[settings.rule]):
        yield Caution(
            "few_participants",
            f"The tests have ratings from only {raters} of the {needed} or more "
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
    if (liked := settings.effective_items or 0) > catalog:
        yield Caution(
            "effective_items_exceed_catalog",
            f"A person is taken to like {liked:,.0f} items of a catalogue of {catalog:,}. That "
            "cannot be, and it makes BiAD fire too easily.",
        )
    blind = [t for t, r in enumerate(biad, 1) if getattr(r, settings.threshold) > r.all_dislikes]
    if blind:
        yield Caution(
            "threshold_unreachable",
            f"In {_spans(blind)} the {settings.threshold} threshold exceeds the number of all "
            "dislikes, so BiAD could not fire there, whatever the site did.",
        )
    if raters > 1 and (persistence.closed_list or counts.total >= items * max(2, raters / 2)):
        no_bets = " The persistence test makes no bets on such a list."
        yield Caution(
            "fixed_list",
            "Participants rated largely the same fixed list of items. The tests assume that a "
            "site chose items for each person; on a fixed list, any unpopular item looks pushed."
            + (no_bets if persistence.closed_list else ""),
        )
    if (likes := counts.likes.values.sum()) < FEW_LIKES * counts.total:
        yield Caution(
            "few_likes",
            f"The panel liked only {100 * likes / counts.total:.0f} % of what it rated. Either the "
            "site's honest picks are poor too, or people rate mainly what annoys them. That hides "
            "ads, and a site that learns badly from dislikes can look biased.",
        )
    if report.overturn and report.overturn.participants <= few_of(raters):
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
