"""A comparison for people to read: its table, its plots and one HTML page."""

from ._comparison_page import render_html
from ._comparison_plots import headline_png, headline_svg
from ._comparison_tables import tabulate, tabulate_elements

__all__ = ["headline_png", "headline_svg", "render_html", "tabulate", "tabulate_elements"]
