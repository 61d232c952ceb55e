"""A site rule as it is named on the command line."""

import json
from pathlib import Path

import msgspec

from biad_cli.terminal import BadInput
from biad_collector import RuleError, parse_rule, presets


def site_rule(name_or_file: str) -> object:
    """The name of a shipped site as it is, or the valid rule that a file holds."""
    path = Path(name_or_file)
    if not path.is_file():
        if name_or_file.lower() in presets():
            return name_or_file.lower()
        raise BadInput(f"{name_or_file} is neither a file nor one of: {', '.join(presets())}.")
    try:
        return msgspec.to_builtins(parse_rule(json.loads(path.read_bytes())))
    except UnicodeError:
        raise BadInput(f"{path} is not Unicode text. Save it as UTF-8.") from None
    except (ValueError, RuleError, RecursionError) as error:
        raise BadInput(f"{path}: {error}") from None
