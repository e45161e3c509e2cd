"""Text in a CSV cell that a spreadsheet will not run as a formula."""

import re

_RISKY = re.compile(r"'*[=+\-@]")


def as_text(text: str) -> str:
    """Put an apostrophe before what could be a formula, and before what looks so guarded."""
    return f"'{text}" if _RISKY.match(text) else text


def from_text(text: str) -> str:
    """The inverse of `as_text`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
