"""Everything that touches raw identities: the extension's backend, invites, webhooks and files."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from biad_collector.app import mount
    from biad_collector.importing import MAX_UPLOAD
    from biad_collector.mapping import FieldMapping
    from biad_collector.sites import Rule, RuleError, ad_caveat, parse_rule, presets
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


def __getattr__(name: str) -> object:
    # On first use, so that reading a file does not pay for importing a web server.
    if name in __all__:
        for module in ("sites", "terms", "mapping", "zips", "importing", "app"):
            if name in (found := vars(import_module(f"{__name__}.{module}"))):
                return found[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
