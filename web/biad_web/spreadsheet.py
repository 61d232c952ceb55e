"""Text in CSV cells that a spreadsheet must not run as a formula."""

# The apostrophe is here so that the escape can be undone without doubt.
_ACTIVE = ("=", "+", "-", "@", "'")


def spreadsheet_text(text: str) -> str:
    return "'" + text if text[:1].isspace() or text.startswith(_ACTIVE) else text


def from_spreadsheet_text(cell: str) -> str:
    return cell[1:] if spreadsheet_text(cell[1:]) == cell else cell
