"""Keep a spreadsheet from running a field such as `=1+1`. page/assets/tables.js has the same rule."""

import re

# A text that has apostrophes of its own before such a sign gets one more, so that reading it back can take one away.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """A text as a CSV file holds it: with an apostrophe first, if it looks like a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
