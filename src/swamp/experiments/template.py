"""Where the installed package keeps the workflow."""

from pathlib import Path


def template_folder() -> Path:
    """The folder of the Snakefile. A wheel carries it inside the package; an editable install has the checkout."""
    package = Path(__file__).parents[1]
    return package / "template" if (package / "template").is_dir() else package.parents[1]
