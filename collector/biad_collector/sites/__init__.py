"""Site rules: their format, their selector grammar, and the rules that ship with BiAD."""

from biad_collector.sites.rules import (
    Rule,
    RuleError,
    ad_caveat,
    as_version_1,
    decode_rule,
    parse_rule,
    reads,
    scope,
)
from biad_collector.sites.shipped import SHOP, practice_shop, presets

__all__ = [
    "SHOP",
    "Rule",
    "RuleError",
    "ad_caveat",
    "as_version_1",
    "decode_rule",
    "parse_rule",
    "practice_shop",
    "presets",
    "reads",
    "scope",
]
