"""What to tell someone whose file has no ratings where they usually are."""

import re
import shlex
from collections import defaultdict

from biad_reader.errors import quoted
from biad_reader.header import Header


def advise(header: Header, missing: list[str]) -> str:
    tool = header.tool
    lines = [
        (f"This looks like an export of {tool.name}. " if tool else "")
        + f"No column has a usual name for the {' or the '.join(missing)}.",
        header.describe(),
        f"If each row is a rating, give {' and '.join('--' + role for role in missing)}.",
        "If each item has a column, give --grid and a pattern for those columns, such as:",
        *(_grids(header) or ["  --grid 'Q3_*'"]),
    ]
    if tool and tool.advice:
        lines.append(tool.advice)
    if not tool and any(name.isdecimal() for name in header.names):
        lines.append("If the file has no header, give --header-line 0 and columns by number.")
    return "\n".join(lines)


def _grids(header: Header) -> list[str]:
    """The largest families of columns that are named like the rows of one question."""
    families = defaultdict(list)
    for column, name in enumerate(header.names):
        row = re.search(r"\[[^[]*\]$|(?<=_)-?\d+$|^\d+(?=_)|(?<=\.)\d+(?=\.)", name[:1000])
        if row and header.is_question(column):
            star = "[*]" if row[0].startswith("[") else "*"
            families[name[: row.start()] + star + name[row.end() :]].append(column)
    lines = []
    for glob, columns in sorted(families.items(), key=lambda family: -len(family[1]))[:5]:
        first, last = columns[0], columns[-1]
        if len(glob) > 40 or not glob.isprintable():
            glob = f"{first + 1}-{last + 1}" if last - first < len(columns) else ""
        if glob and last > first:
            title = (header.labels or header.names)[first]
            lines.append(f"  --grid {shlex.quote(glob)}  ({len(columns)} from {quoted(title)})")
    return lines
