"""The verdict, and the words in which every report gives it."""

from typing import Literal, NamedTuple

from biad_detector.persistence import GRACE
from biad_detector.settings import Settings

Verdict = Literal["biased", "concentrated", "no_evidence", "collecting"]


class Wording(NamedTuple):
    title: str
    meaning: str


VERDICTS: dict[str, Wording] = {
    "biased": Wording(
        "Biased",
        "The site keeps pushing particular items that this panel dislikes. "
        "That does not show why it does, or that anyone was paid.",
    ),
    "concentrated": Wording(
        "Dislikes are concentrated",
        "Dislikes cluster on few items, as ads would cause. Popular items cause it too, "
        "so this is no ground for an accusation.",
    ),
    "no_evidence": Wording(
        "No evidence of bias",
        "The ratings show no sign of bias. That is not proof of honesty: "
        "rare ads, and ads that people like, cannot be detected.",
    ),
    "collecting": Wording("Still collecting", "The ratings show no sign of bias so far."),
}

_PAPER_MEANING = (
    "BiAD fired, which the paper's rule calls biased. Honest sites that show popular items to "
    "everybody often make it fire too, so this alone is no ground for an accusation."
)

METHOD = {
    "biad": "BiAD adds up, in round t, the dislikes of the t most disliked items, and fires when "
    "that sum reaches a threshold which a site with independent errors would rarely reach.",
    "persistence": "An honest site pushes an item because people like it, and stops when they do "
    "not. The persistence test bets, rating by rating, that items which the site has been showing "
    f"for more than {GRACE} rounds are liked far less than the rater's other recommendations. It "
    "stakes most on items that are old, widely shown and disliked so far. The evidence is the "
    "highest that the winnings have been, starting from 1, and the test fires at 100. No one item "
    "can take it there, and a large panel counts for no more than a middling one, since every site "
    "has a few flops. The evidence is a score, not betting odds: how often honest sites reach 100 "
    "was measured in simulation.",
}


def decide(settings: Settings, *, biad: bool, persistence: bool, over: bool) -> Verdict:
    if biad if settings.rule == "paper" else persistence:
        return "biased"
    if biad:
        return "concentrated"
    return "no_evidence" if over else "collecting"


def meaning(settings: Settings, verdict: Verdict) -> str:
    if settings.rule == "paper" and verdict == "biased":
        return _PAPER_MEANING
    return VERDICTS[verdict].meaning
