"""Sphinx's settings. `make docs` runs it on the pages that pages.py has laid out."""

from importlib.metadata import version as installed

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

project = "etabus"
release = installed("etabus")
extensions = ["myst_parser", "sphinx.ext.autodoc"]

myst_heading_anchors = 3
smartquotes = False  # it would turn --option into a dash, and B'' into a quotation mark
highlight_language = "none"
lexers.update(csv=TextLexer(), ld=TextLexer())
default_role = "code"
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 100
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = f"etabus {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_sphinx = False
