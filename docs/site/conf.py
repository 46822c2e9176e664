"""Sphinx's settings. build.py puts this file beside the pages."""

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

from swamp import __version__ as release

project, html_title = "swamp", f"swamp {release}"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False

myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]

default_role = "literal"  # the docstrings put code between single backticks
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_google_docstring, napoleon_use_ivar = False, True
autodoc_default_options = {"exclude-members": "set_fit_request, set_score_request"}  # scikit-learn adds these


def keep_bars(app: Sphinx, what: str, name: str, piece: object, options: object, lines: list[str]) -> None:
    """In a docstring |x| is an absolute value, which reStructuredText would take for a substitution."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", keep_bars)
    app.add_lexer("csv", TextLexer)
