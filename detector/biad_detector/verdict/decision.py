"""Which test decides, and the verdict that follows."""

from typing import Literal

from biad_detector.comparison import ComparisonResult
from biad_detector.settings import Settings

Verdict = Literal["biased", "concentrated", "no_evidence", "collecting"]
Test = Literal["comparison", "persistence", "biad"]

# Evidence records the rules that applied, so that it verifies for good. Under rules 1, a verdict
# could rest on one participant, and a round of one rating counted as a full one.
RULES = 2


def deciding_test(settings: Settings, comparison: ComparisonResult | None) -> Test:
    if settings.rule == "comparison" and comparison and comparison.cards:
        return "comparison"
    return "biad" if settings.rule == "paper" else "persistence"


def decide(*, fired: bool, concentrated: bool, over: bool) -> Verdict:
    if fired:
        return "biased"
    if concentrated:
        return "concentrated"
    return "no_evidence" if over else "collecting"
