"""The fold over closed rounds that files, the live server and the simulator all use."""

import math
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from biad_detector.biad import Biad, Concentration
from biad_detector.comparison import ComparisonResult
from biad_detector.persistence.suspects import leading, suspects
from biad_detector.persistence.test import LOG_THRESHOLD, Persistence
from biad_detector.rounds import DECIMALS, Floats, Round, Sums
from biad_detector.settings import InputError, Settings
from biad_detector.verdict import wording
from biad_detector.verdict.cautions import SMALL_PANEL, cautions
from biad_detector.verdict.decision import RULES, Verdict, decide, deciding_test
from biad_detector.verdict.overturning import Record, Replay, blame, without_two
from biad_detector.verdict.report import (
    BiadResult,
    Exclusions,
    Firing,
    Overturn,
    PersistenceResult,
    Provisional,
    Report,
    RoundResult,
    Sensitivity,
)


class Totals(NamedTuple):
    """All that is stored, whether or not it has entered the tests."""

    participants: int
    ratings: int
    dislikes: int
    labelled_ratings: int = 0


class Detector:
    """Feed it each closed round in turn. A round costs what it holds, whatever came before.

    Participants and items are integer codes from 0. `effective_items`, indexed by participant,
    overrides the one number in the settings. `excluded` participants enter neither test.
    The comparison test needs no rounds: give its result to `verdict` and `report`.

    >>> detector = Detector(Settings(catalog_size=10_000))
    >>> detector.update([0, 1, 2], [7, 7, 8], [False, False, True]).statistic
    2
    """

    def __init__(
        self,
        settings: Settings,
        *,
        excluded: ArrayLike = (),
        effective_items: float | Floats | None = None,
        rules: int = RULES,
    ) -> None:
        if rules not in range(1, RULES + 1):
            raise InputError(f"This BiAD knows rules 1 to {RULES}, not {rules!r}. Upgrade it.")
        if settings.catalog_size is None:
            raise InputError("A detector needs the catalogue size.")
        f = effective_items
        if f is None:
            f = settings.effective_items or math.sqrt(settings.catalog_size)
        mean_f = float(np.mean(f))
        self.settings = replace(settings, effective_items=mean_f)
        self._effective_items = f
        self._biad, self._halved, self._doubled = (
            Biad(settings.catalog_size, f * scale, settings.max_rounds) for scale in (1, 0.5, 2)
        )
        self._concentration = Concentration(self._doubled.last_round)
        self._persistence = Persistence()
        self._rounds: list[Round] = []
        self._history: list[RoundResult] = []
        self._leading: dict[int, float] | None = None  # Kept for the reports between two rounds.
        self._excluded = np.asarray(excluded, dtype=np.int64)
        self._with_excluded = (
            Detector(settings, effective_items=f, rules=rules) if self._excluded.size else None
        )
        self._rules = rules
        self._sizes: Counter[int] = Counter()
        self._without_two: Replay | None = None
        self._blame: Sums | None = None

    def update(
        self, participants: ArrayLike, items: ArrayLike, liked: ArrayLike
    ) -> RoundResult | None:
        """Take one closed round. One with no ratings to test is no round, and gives None."""
        round_ = Round(
            np.asarray(participants, np.int32), np.asarray(items, np.int32), np.asarray(liked, bool)
        )
        if self._with_excluded:
            self._with_excluded.update(*round_)
            round_ = round_.without(self._excluded)
        if not len(round_.items):
            return None
        self._persistence.update(round_)
        self._concentration.update(round_)
        self._halved.update(round_, self._concentration)
        self._doubled.update(round_, self._concentration)
        self._rounds.append(round_)
        self._sizes[len(round_.items)] += 1
        self._leading = None
        evidence = round(self._persistence.log_evidence, DECIMALS)
        result = RoundResult(len(self._rounds), len(round_.items), evidence)
        if biad := self._biad.update(round_, self._concentration):
            result = replace(
                result,
                statistic=biad.statistic,
                expected=round(biad.expected, DECIMALS),
                practical=round(biad.practical, DECIMALS),
                strict=round(biad.strict, DECIMALS),
            )
        self._history.append(result)
        return result

    def verdict(
        self, *, finished: bool = False, comparison: ComparisonResult | None = None
    ) -> Verdict:
        if comparison and deciding_test(self.settings, comparison) == "comparison":
            return decide(fired=comparison.fired, concentrated=False, over=finished)
        return decide(
            fired=self._convicted(),
            concentrated=self._fired(self._biad),
            over=finished or self._full_rounds() >= self.settings.max_rounds,
        )

    def provisional(self, comparison: ComparisonResult | None = None) -> Provisional:
        """Ask a `copy` that has been given the open rounds."""
        return Provisional(self.verdict(finished=True, comparison=comparison), len(self._rounds))

    def record(self) -> Record | None:
        """What `overturn` needs, or None when the rounds give no `biased` verdict to overturn."""
        return self._record() if self._convicted() else None

    def copy(self) -> "Detector":
        """One that can take further rounds by itself."""
        past = [*self._rounds, *self._history]
        past += self._with_excluded._rounds if self._with_excluded else []
        return deepcopy(self, {id(unchanging): unchanging for unchanging in past})

    def report(
        self,
        totals: Totals,
        item_names: Sequence[str],
        *,
        finished: bool,
        overturn: Overturn | None = None,
        catalog_guessed: bool = False,
        comparison: ComparisonResult | None = None,
        provisional: Provisional | None = None,
    ) -> Report:
        """Suspects come without labels, for the caller to fill in."""
        comparison = comparison or ComparisonResult()
        decided_by = deciding_test(self.settings, comparison)
        if decided_by == "comparison":
            overturn = Overturn(comparison.carried_by) if comparison.fired else None
        fired = {self._fired(biad) for biad in (self._biad, self._halved, self._doubled)}
        if self._leading is None:
            self._leading = leading(self._persistence.counts)
        report = Report(
            verdict=self.verdict(finished=finished, comparison=comparison),
            meaning="",
            **totals._asdict(),
            tested_ratings=self._persistence.counts.total,
            rounds=len(self._rounds),
            settings=Settings(**{n: getattr(self.settings, n) for n in Settings.__struct_fields__}),
            biad=_result(self._biad),
            sensitivity=Sensitivity(_result(self._halved), _result(self._doubled), len(fired) == 1),
            persistence=PersistenceResult(
                self._persistence.fired_at,
                self._history[-1].log_evidence if self._history else 0.0,
                round(LOG_THRESHOLD, DECIMALS),
            ),
            overturn=overturn,
            excluded=None,
            history=list(self._history),
            suspects=suspects(self._persistence.counts, self._leading, item_names),
            warnings=[],
            rules=self._rules,
            decided_by=decided_by,
            full_rounds=self._full_rounds(),
            provisional=None if finished else provisional,
            comparison=comparison,
        )
        if self._with_excluded:
            theirs = replace(comparison, fired=comparison.fired_with_excluded)
            with_them = self._with_excluded.verdict(finished=finished, comparison=theirs)
            report.excluded = Exclusions(self._excluded.size, with_them)
        uncorroborated = decided_by != "comparison" and bool(self._fired_at())
        uncorroborated &= report.verdict != "biased"
        report.meaning = wording.meaning(report, uncorroborated=uncorroborated)
        report.guarantee, report.headline = wording.guarantee(report), wording.headline(report)
        report.warnings += cautions(
            report,
            self._biad.history,
            self._persistence,
            guessed=catalog_guessed,
            uncorroborated=uncorroborated,
        )
        return report

    def _fired_at(self) -> int | None:
        if self.settings.rule == "paper":
            return self._biad.fired_at[self.settings.threshold]
        return self._persistence.fired_at

    def _convicted(self) -> bool:
        """The test has fired, and does so too without the two people who added most."""
        if not self._fired_at() or self._rules == 1:
            return bool(self._fired_at())
        self._without_two = self._without_two or without_two(self._record())
        return self._without_two.fires(self._rounds)

    def _record(self) -> Record:
        rounds, fired_at = tuple(self._rounds), self._fired_at() or 0
        self._blame = self._blame or blame(self.settings, rounds[:fired_at])
        return Record(self.settings, self._effective_items, rounds, fired_at, self._blame)

    def _full_rounds(self) -> int:
        """Those with ratings from half of the panel, or from half of the smallest sound one."""
        if self._rules == 1:
            return len(self._rounds)
        full = min(self._persistence.raters, SMALL_PANEL) / 2
        return sum(rounds for size, rounds in self._sizes.items() if size >= full)

    def _fired(self, biad: Biad) -> bool:
        return biad.fired_at[self.settings.threshold] is not None


def _result(biad: Biad) -> BiadResult:
    return BiadResult(Firing(biad.fired_at["practical"]), Firing(biad.fired_at["strict"]))
