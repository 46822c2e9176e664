"""Where the installed package keeps the workflow, and whether its libraries are there."""

import importlib.util
from pathlib import Path

NEEDS_EXTRA = "the workflow needs swamp's [workflow] extra; install swamp again with it"


def require_extra() -> None:
    """Raise a ValueError unless the workflow's libraries are installed."""
    if not all(map(importlib.util.find_spec, ("cloudpickle", "jinja2", "pandas", "plotly", "pydantic", "yaml"))):
        raise ValueError(NEEDS_EXTRA)


def template_folder() -> Path:
    """The folder of the Snakefile. A wheel carries it inside the package; an editable install has the checkout."""
    package = Path(__file__).parents[1]
    return package / "template" if (package / "template").is_dir() else package.parents[1]
