"""The evidence of an audit: one zip from which anyone can recompute its report."""

from biad_dashboard.evidence.archive import EvidenceError
from biad_dashboard.evidence.bundle import evidence_bundle, read_evidence
from biad_dashboard.evidence.verifying import verify_evidence

__all__ = ["EvidenceError", "evidence_bundle", "read_evidence", "verify_evidence"]
