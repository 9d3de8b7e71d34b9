"""Sphinx's settings. `make docs` runs it on the pages that pages.py has laid out."""

from importlib.metadata import version as installed

from pygments.lexers import TextLexer
from sphinx.application import Sphinx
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
html_show_search_summary = False  # a page that is opened as a file may not fetch the others
html_copy_source = False
html_show_copyright = False
html_show_sphinx = False


def _parsable(*event: object) -> tuple[object, object] | None:
    """A dataclass shows a default that is made afresh as <factory>, which Sphinx cannot parse."""
    signature, result = event[-2:]
    return (signature.replace("<factory>", "..."), result) if isinstance(signature, str) else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _parsable)
