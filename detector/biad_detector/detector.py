"""The fold over closed rounds that files, the live server and the simulator all use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from biad_detector.biad import Biad, Concentration
from biad_detector.cautions import cautions
from biad_detector.persistence import LOG_THRESHOLD, Persistence
from biad_detector.report import (
    DECIMALS,
    BiadResult,
    Exclusions,
    Firing,
    Overturn,
    PersistenceResult,
    Report,
    RoundResult,
    Sensitivity,
)
from biad_detector.rounds import Floats, Round
from biad_detector.settings import InputError, Settings
from biad_detector.suspects import leading, suspects
from biad_detector.verdict import Verdict, decide, meaning


class Totals(NamedTuple):
    """All that is stored, whether or not it has entered the tests."""

    participants: int
    ratings: int
    dislikes: int
    labelled_ratings: int = 0


class Record(NamedTuple):
    """A detector's past, safe to replay in another thread while the detector goes on."""

    settings: Settings
    effective_items: float | Floats
    rounds: tuple[Round, ...]
    fired_at: int


class Detector:
    """Feed it each closed round in turn. A round costs what it holds, whatever came before.

    Participants and items are integer codes from 0. `effective_items`, indexed by participant,
    overrides the one number in the settings. `excluded` participants enter neither test.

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
    ) -> None:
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
        self._with_excluded = Detector(settings, effective_items=f) if self._excluded.size else None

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

    def verdict(self, *, finished: bool = False) -> Verdict:
        return decide(
            self.settings,
            biad=self._fired(self._biad),
            persistence=self._persistence.fired_at is not None,
            over=finished or len(self._rounds) >= self.settings.max_rounds,
        )

    def record(self) -> Record | None:
        """What `overturn` needs, or None when there is no `biased` verdict to overturn."""
        fired_at = self._persistence.fired_at
        if self.settings.rule == "paper":
            fired_at = self._biad.fired_at[self.settings.threshold]
        if fired_at is None:
            return None
        return Record(self.settings, self._effective_items, tuple(self._rounds), fired_at)

    def report(
        self,
        totals: Totals,
        item_names: Sequence[str],
        *,
        finished: bool,
        overturn: Overturn | None = None,
        catalog_guessed: bool = False,
    ) -> Report:
        """Replays nothing. Suspects come without labels, for the caller to fill in."""
        verdict = self.verdict(finished=finished)
        fired = {self._fired(biad) for biad in (self._biad, self._halved, self._doubled)}
        if self._leading is None:
            self._leading = leading(self._persistence.counts)
        report = Report(
            verdict=verdict,
            meaning=meaning(self.settings, verdict),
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
        )
        if self._with_excluded:
            with_them = self._with_excluded.verdict(finished=finished)
            report.excluded = Exclusions(self._excluded.size, with_them)
        report.warnings += cautions(
            report, self._biad.history, self._persistence, guessed=catalog_guessed
        )
        return report

    def _fired(self, biad: Biad) -> bool:
        return biad.fired_at[self.settings.threshold] is not None


def _result(biad: Biad) -> BiadResult:
    return BiadResult(Firing(biad.fired_at["practical"]), Firing(biad.fired_at["strict"]))
