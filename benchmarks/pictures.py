"""Draw the README's picture again: python -m benchmarks.pictures"""

from pathlib import Path

import sax_radio
from sax_radio.report import page, run_plots

if __name__ == "__main__":
    result = sax_radio.run("paper")
    with page.plot_style():
        canvas = page.figure(6.2)
        upper, lower = canvas.subfigures(2, height_ratios=(1.25, 1), squeeze=False).flat
        run_plots.draw_load(upper.subplots(), result)
        run_plots.draw_phases(lower.subplots(), result)
        (Path(__file__).parent.parent / "docs/paper.png").write_bytes(page.png(canvas))
