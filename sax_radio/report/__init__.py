"""Self-contained HTML reports."""

from sax_radio.report.run_page import render

__all__ = ["render"]
