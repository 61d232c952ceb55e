"""Everything that touches raw identities: the extension's backend, invites, webhooks and files."""

from biad_collector.app import mount
from biad_collector.importing import MAX_UPLOAD
from biad_collector.mapping import FieldMapping
from biad_collector.rules import Rule, RuleError, ad_caveat, parse_rule, presets
from biad_collector.terms import About
from biad_collector.zips import extension_dir

__all__ = [
    "MAX_UPLOAD",
    "About",
    "FieldMapping",
    "Rule",
    "RuleError",
    "ad_caveat",
    "extension_dir",
    "mount",
    "parse_rule",
    "presets",
]
