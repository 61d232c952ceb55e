"""Simulated sites and panels, after section 5 of "Detecting Sponsored Recommendations"."""

from biad_detector.simulation.engines import Matrix
from biad_detector.simulation.panel import Panel, simulate
from biad_detector.simulation.scenario import EngineName, Scenario
from biad_detector.simulation.tastes import complete
from biad_detector.simulation.theorem import exact_expected
from biad_detector.simulation.trials import Outcome, Trial, run_trials

__all__ = [
    "EngineName",
    "Matrix",
    "Outcome",
    "Panel",
    "Scenario",
    "Trial",
    "complete",
    "exact_expected",
    "run_trials",
    "simulate",
]
