"""The suspects, the shortfall, and whether the test fires.

Every site has some widely shown flops, and a large panel proves them. So the evidence says that a
finding is real, and the shortfall that it is large:

    shortfall = Σ over suspects of  steady share of impressions · (ρ − r)

where r is the suspect's like rate as a multiple of its controls'.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from biad_detector.comparison import intervals
from biad_detector.comparison.answers import Answers, Rows
from biad_detector.comparison.candidates import Candidate, candidate_of
from biad_detector.comparison.cards import MARGIN
from biad_detector.comparison.columns import Key, lookup
from biad_detector.comparison.estimates import RATIOS, Estimates
from biad_detector.comparison.evidence import LEFT_OUT, LOG_THRESHOLD
from biad_detector.comparison.result import ComparisonResult, Entry
from biad_detector.rounds import Codes, Flags

SHORTFALL = 0.03
LIKELY = 0.8
SURE = 0.95
MOST_SHOWN = 10  # Of each kind.
_HISTORY = 200


class Findings:
    """`items` and `providers` are the codes of the `candidates`, in their order."""

    def __init__(
        self,
        answers: Answers,
        candidates: Sequence[Candidate],
        items: Codes,
        providers: Codes,
        excluded: frozenset[Key],
    ) -> None:
        self._answers, self._candidates, self._excluded = answers, candidates, excluded
        self._items, self._providers = items, providers
        self._evidence = answers.evidence(excluded)
        self._rows = answers.rows.without(answers.ids.participants.known(excluded))
        # The two who are left out of the evidence cannot make a suspect or a shortfall either.
        judged = self._rows.without(self._evidence.ranking()[:LEFT_OUT])
        watched = np.array([candidate.watched for candidate in candidates], bool)
        self._estimates = Estimates(
            judged, self._candidate(judged), watched, len(answers.ids.surfaces)
        )
        steady = np.array([candidate.steady for candidate in candidates])
        posterior = self._estimates.posterior
        chance = posterior @ (RATIOS < MARGIN - 0.01) * (steady > 0)
        gap = np.maximum(MARGIN - posterior @ RATIOS, 0)
        self._suspects: Flags = chance >= SURE
        self._chance, self._gap = chance, gap
        self.shortfall = round(float(steady @ (gap * (chance >= LIKELY))), 6)
        self._figured = self._figures(self._candidate(self._rows))
        self.fired = bool(
            self._evidence.highest >= LOG_THRESHOLD
            and self.shortfall >= SHORTFALL
            and self._figured
        )

    def result(self, impressions: int, fired_with_excluded: bool) -> ComparisonResult:
        rows, history = self._rows, self._evidence.history
        decks = [deck for deck in self._answers.decks if deck.participant not in self._excluded]
        skipped = sum(deck.skipped for deck in decks)
        candidate = self._candidate(rows)
        places = np.linspace(0, len(history) - 1, min(len(history), _HISTORY)).round().astype(int)
        return ComparisonResult(
            fired=self.fired,
            fired_with_excluded=fired_with_excluded,
            log_evidence=round(self._evidence.highest, 6),
            shortfall=self.shortfall,
            carried_by=self._evidence.carried_by,
            participants=len({deck.participant for deck in decks}),
            impressions=impressions,
            candidates=len(self._candidates),
            decks=len(decks),
            cards=len(rows.liked) - skipped,
            skipped=skipped,
            pairs=int(rows.staked.sum()),
            history=[round(history[place], 4) for place in places],
            suspects=self._entries(candidate, np.flatnonzero(self._suspects), own=True),
            most_shown=self._most_shown(candidate),
            **self._figured,
        )

    def _candidate(self, rows: Rows) -> Codes:
        return candidate_of(rows.item, rows.provider, self._items, self._providers)

    def _most_shown(self, candidate: Codes) -> list[Entry]:
        """Here a provider has all of its items, candidates or not."""
        size, first = len(self._answers.ids.providers), len(self._items)
        by_provider = lookup(self._providers, size, first)[self._rows.provider]
        items = self._entries(candidate, np.arange(first), own=False)
        providers = self._entries(by_provider, np.arange(first, len(self._candidates)), own=False)
        watched = [entry for entry in providers[MOST_SHOWN:] if entry.watched]
        return [*items[:MOST_SHOWN], *providers[:MOST_SHOWN], *watched]

    def _entries(self, candidate: Codes, chosen: Codes, *, own: bool) -> list[Entry]:
        answers, likes = (
            np.bincount(candidate + 1, weights, len(self._candidates) + 1)[1:].astype(int).tolist()
            for weights in (None, self._rows.liked)
        )
        entries = []
        for place in chosen.tolist():
            c, n, liked = self._candidates[place], answers[place], likes[place]
            share, rate = round(c.own if own else c.share, 6), round(liked / n, 4) if n else None
            entries.append(Entry(c.kind, c.key, c.id, c.label, c.watched, share, n, liked, rate))
        return sorted(entries, key=lambda entry: (-entry.share, entry.key))

    def _figures(self, candidate: Codes) -> dict[str, Any]:
        """The suspects' share and like rate, and the like rate of others, each with its interval."""
        rows, suspects = self._rows, self._suspects
        theirs = np.r_[suspects, False][candidate]
        # Others are random cards of the same people, weighted to the suspects' mix of surfaces.
        others = ~theirs & (rows.picked == 0) & np.isin(rows.participant, rows.participant[theirs])
        wanted, held = (
            np.bincount(rows.surface, among, len(self._answers.ids.surfaces))
            for among in (theirs, others)
        )
        weights = (wanted / np.maximum(held, 1))[rows.surface[others]]
        if not weights.sum():
            return {}
        other_rate, other_interval = intervals.like_rate(
            rows.participant[others], rows.liked[others], weights
        )
        who = rows.participant[theirs]
        rate, (low, high) = intervals.like_rate(who, rows.liked[theirs], np.ones(len(who)))
        # Suspects were selected for their low rates. A posterior mean is not misled by that, so
        # the interval is widened to hold around it as well.
        estimates = self._estimates
        expected = (estimates.posterior * estimates.rates).sum(axis=1)
        shift = np.average(expected, weights=suspects * (estimates.answers + 1e-9)) - rate
        chosen = [self._candidates[place] for place in np.flatnonzero(suspects)]
        share = sum(c.own for c in chosen)
        error = intervals.quantile(len(np.unique(who))) * sum(c.error for c in chosen)
        return {
            "share": round(share, 6),
            "share_interval": _rounded(share - error, share + error),
            "like_rate": round(rate, 4),
            "like_interval": _rounded(low + min(shift, 0), high + max(shift, 0)),
            "others_like_rate": round(other_rate, 4),
            "others_interval": _rounded(*other_interval),
        }


def conclude(
    answers: Answers,
    candidates: Sequence[Candidate],
    items: Codes,
    providers: Codes,
    excluded: frozenset[Key],
    impressions: int,
) -> ComparisonResult:
    findings = Findings(answers, candidates, items, providers, excluded)
    with_them = (
        Findings(answers, candidates, items, providers, frozenset()) if excluded else findings
    )
    return findings.result(impressions, with_them.fired)


def _rounded(low: float, high: float) -> list[float]:
    return [round(max(0.0, float(low)), 4), round(min(1.0, float(high)), 4)]
