"""The statistics of an audit: the three tests, the verdict and the report."""

from biad_detector.comparison import Comparison
from biad_detector.detector import Detector, Totals
from biad_detector.offline import audit
from biad_detector.overturning import overturn
from biad_detector.planning import Plan, plan
from biad_detector.ratings import Ratings
from biad_detector.report import Overturn, Provisional, Report
from biad_detector.settings import InputError, Settings
from biad_detector.verdict import RULES
from biad_detector.wording import METHOD, VERDICTS

__all__ = [
    "METHOD",
    "RULES",
    "VERDICTS",
    "Comparison",
    "Detector",
    "InputError",
    "Overturn",
    "Plan",
    "Provisional",
    "Ratings",
    "Report",
    "Settings",
    "Totals",
    "audit",
    "overturn",
    "plan",
]
