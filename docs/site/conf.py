"""Sphinx's settings. build.py puts this file beside the pages."""

from swamp import __version__ as release

project, html_title = "swamp", f"swamp {release}"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False

myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]

default_role = "literal"  # the docstrings put code between single backticks
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_google_docstring, napoleon_use_ivar = False, True
