"""The comparison test: are the things that a site pushes liked far less than the rest?

impressions → candidates → estimates → dealing → cards → evidence → findings
"""

from biad_detector.comparison.cards import Card, without
from biad_detector.comparison.ledger import Ledger
from biad_detector.comparison.result import ComparisonResult
from biad_detector.comparison.test import Comparison

__all__ = ["Card", "Comparison", "ComparisonResult", "Ledger", "without"]
