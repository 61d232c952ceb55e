"""Numbers, dates and settings as a reader sees them."""

import math
from datetime import UTC, datetime

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(part: float, whole: float = 1) -> str:
    """Never rounds some to none, or most to all."""
    if not whole:
        return "–"
    share = 100 * part / whole
    return "<1%" if 0 < share < 1 else ">99%" if 99 < share < 100 else f"{share:.0f}%"


def power_of_ten(exponent: int) -> str:
    if -3 <= exponent <= 4:
        return f"{10**exponent:,}"
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def evidence(log_evidence: float) -> str:
    """Evidence from its natural logarithm, since it can outgrow a float."""
    power = log_evidence / math.log(10)
    if -3 <= power < 5:
        return f"{10**power:,.0f}" if power >= 1 else f"{10**power:.2g}"
    digits, _, carry = f"{10 ** (power % 1):.1e}".partition("e")
    return f"{digits} × {power_of_ten(math.floor(power) + int(carry))}"


def day(iso: str) -> str:
    when = datetime.fromisoformat(iso)
    return f"{when.day} {when:%B %Y}"


def moment(iso: str) -> str:
    return f"{day(iso)}, {datetime.fromisoformat(iso).astimezone(UTC):%H:%M} UTC"


def setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return "not set" if value is None else str(value)
