"""Templates to HTML. Everything is escaped unless a template says otherwise."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2

from biad_dashboard import charts, forms, wording
from biad_detector import METHOD, VERDICTS, Settings
from biad_detector.comparison import ComparisonResult
from biad_detector.comparison.findings import SHORTFALL

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("biad_dashboard"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals.update(
    charts=charts,
    Settings=Settings,
    METHOD=METHOD,
    SHORTFALL=SHORTFALL,
    VERDICTS=VERDICTS,
    TEST_SETTINGS=forms.fields(Settings),
    VERSION=version("biad"),
)
_templates.filters.update(
    number=wording.number,
    counted=wording.counted,
    percent=wording.percent,
    share=wording.share,
    act=wording.act,
    evidence=wording.evidence,
    day=wording.day,
    moment=wording.moment,
    setting=wording.setting,
)
# The comparison test also leads a report while it is due to decide and nothing has been tested.
_templates.tests["by_decks"] = lambda report: (
    report["decided_by"] == "comparison"
    or (report["settings"]["rule"] == "comparison" and not report["tested_ratings"])
)


def render(template: str, /, **values: object) -> str:
    return _templates.get_template(template).render(values)


def render_report(report: Mapping[str, Any]) -> str:
    """One printable HTML file that needs nothing else and loads nothing."""
    style = files("biad_web").joinpath("biad.css").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    return render("report.html", report=_current(report), style=style, style_digest=digest)


def _current(report: Mapping[str, Any]) -> Mapping[str, Any]:
    """A report that was saved before there were decks, in today's shape."""
    later = {
        "decided_by": "biad" if report["settings"]["rule"] == "paper" else "persistence",
        "full_rounds": report["rounds"],
        "comparison": ComparisonResult().to_dict(),
        **dict.fromkeys(("headline", "guarantee", "provisional")),
    }
    return {**later, **report, "settings": {"watch": [], **report["settings"]}}
