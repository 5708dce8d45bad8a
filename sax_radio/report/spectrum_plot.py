"""A site's spectrum, with the verdict on each TV channel."""

from __future__ import annotations

import numpy as np
from matplotlib.patches import Patch

from sax_radio.report.page import GREEN, GREY, INK, RED, figure, plot_style, png
from sax_radio.white_space.site import Site

_COLOURS = {"kept": GREEN, "occupied": RED, "not allowed": "#f4b860", "not selected": "#9ec5e8"}


def draw(site: Site) -> bytes:
    survey, keys = site.survey, {}
    order = np.argsort(survey.lows_hz)
    centres_mhz = (survey.lows_hz + survey.widths_hz / 2)[order] / 1e6
    levels_db = 10 * np.log10(survey.powers[order])
    gaps = 1 + np.flatnonzero(np.diff(centres_mhz) > 1.5 * survey.widths_hz.max() / 1e6)
    with plot_style():
        canvas = figure(4)
        axes = canvas.subplots()
        for finding in site.findings:
            verdict = (finding.left_out or "kept").partition(" at ")[0]
            colour = _COLOURS.get(verdict, GREY)
            low_mhz, high_mhz = (edge / 1e6 for edge in site.plan.edges_hz(finding.channel))
            axes.axvspan(low_mhz, high_mhz, facecolor=colour, edgecolor="white", alpha=0.3)
            keys[verdict] = Patch(color=colour, alpha=0.3, label=verdict)
        x, y = (np.insert(values, gaps, np.nan) for values in (centres_mhz, levels_db))
        axes.plot(x, y, color=INK, linewidth=0.9)
        limit_db = site.floor_db + site.model.occupied_db
        lines = [
            axes.axhline(site.floor_db, color=GREY, linestyle=":", label="noise floor"),
            axes.axhline(
                limit_db,
                color=RED,
                linestyle="--",
                linewidth=0.8,
                label="limit of a channel's mean",
            ),
        ]
        numbers = axes.secondary_xaxis("top")
        centres = [site.plan.centre_hz(channel) / 1e6 for channel in site.plan.channels]
        numbers.set_xticks(centres, list(map(str, site.plan.channels)), fontsize=7)
        axes.set(xlim=np.divide(site.plan.band_hz, 1e6), xlabel="MHz", ylabel="dB, not calibrated")
        axes.set_title(f"TV channels of the {site.plan.name} plan")
        canvas.legend(handles=[*keys.values(), *lines], loc="outside lower center", ncols=7)
        return png(canvas)
