"""Panels that browse a site and answer decks: simulated, or drawn from a file of real feeds."""

from biad_detector.simulation.browsing.feeds import Feeds
from biad_detector.simulation.browsing.findings import Finding, judge
from biad_detector.simulation.browsing.margin import at_the_margin
from biad_detector.simulation.browsing.people import browse
from biad_detector.simulation.browsing.scenario import ENGINES, HELD_OUT, PUSHES, Browsing
from biad_detector.simulation.browsing.sitting import Sitting, play

__all__ = [
    "ENGINES",
    "HELD_OUT",
    "PUSHES",
    "Browsing",
    "Feeds",
    "Finding",
    "Sitting",
    "at_the_margin",
    "browse",
    "judge",
    "play",
]
