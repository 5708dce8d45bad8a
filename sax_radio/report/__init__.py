"""Self-contained HTML reports."""

from sax_radio.report.run.run_page import preview, render

__all__ = ["preview", "render"]
