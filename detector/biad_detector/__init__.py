"""The statistics of an audit: BiAD, the persistence test and the verdict. No I/O."""

from biad_detector.detector import Detector, Totals
from biad_detector.offline import audit
from biad_detector.overturning import overturn
from biad_detector.planning import Plan, plan
from biad_detector.ratings import Ratings
from biad_detector.report import Overturn, Report
from biad_detector.settings import InputError, Settings
from biad_detector.verdict import METHOD, VERDICTS

__all__ = [
    "METHOD",
    "VERDICTS",
    "Detector",
    "InputError",
    "Overturn",
    "Plan",
    "Ratings",
    "Report",
    "Settings",
    "Totals",
    "audit",
    "overturn",
    "plan",
]
