"""Which files in a folder are results of ours. `--overwrite` removes these, and no others."""

from __future__ import annotations

from itertools import product
from pathlib import Path

_MEASURES = ("regret", "delivery", "in-time")
_KINDS = {
    # the files that show the kind: its other files
    ("summary.json", "curves.csv"): (  # a run
        *("scenario.toml", "losses.csv", "nodes.csv", "messages.json", "notes.json", "report.html"),
        *("uplink.sigmf-*", "downlink.sigmf-*"),
    ),
    ("comparison.json",): (
        *("runs.csv", "table.csv", "differences.csv", "curves.csv", "report.html"),
        *map("".join, product(_MEASURES, ("", "-[0-9]*", "-by-*"), (".png", ".pdf", ".svg"))),
    ),
    ("calibration.json",): ("scenario.toml", "calibration.csv", "calibration.png"),
    ("station.json",): ("log.csv", "summary.json", "notes.json"),
    ("summary.json", "log.csv"): ("notes.json",),  # a station of version 0.1.0
}
_LIVE = ("journal.bin", f"finished/{'[0-9a-f]' * 20}.json")
"""What a killed command leaves with no summary beside it."""


def earlier_results(folder: Path) -> list[Path]:
    """A name as plain as `scenario.toml` counts only beside the files that we write with it."""
    kinds = (
        (*signs, *others)
        for signs, others in _KINDS.items()
        if all((folder / name).is_file() for name in signs)
    )
    patterns = (*next(kinds, ()), *_LIVE)
    return [path for pattern in patterns for path in folder.glob(pattern) if not path.is_dir()]
