"""What an organiser sees: the dashboard, the printable report and the evidence behind it."""

from biad_dashboard.app import mount
from biad_dashboard.evidence import EvidenceError, evidence_bundle, read_evidence, verify_evidence
from biad_dashboard.organiser import Organiser
from biad_dashboard.rendering import render_report
from biad_dashboard.sessions import sign_in_link

__all__ = [
    "EvidenceError",
    "Organiser",
    "evidence_bundle",
    "mount",
    "read_evidence",
    "render_report",
    "sign_in_link",
    "verify_evidence",
]
