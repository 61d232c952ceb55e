"""Simulated sites and panels, after section 5 of "Detecting Sponsored Recommendations"."""

from .engines import Matrix
from .panel import Panel, recruit, simulate
from .scenario import Scenario
from .site import Feed, run_site
from .tastes import complete

__all__ = ["Feed", "Matrix", "Panel", "Scenario", "complete", "recruit", "run_site", "simulate"]
