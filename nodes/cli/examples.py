"""The manual's examples, for those who have no clone."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

from sax_radio.storage.writing import OutputFile, require_writable, write_together

_ROOT = Path(__file__).parents[2]
_IN_A_WHEEL, _IN_A_CLONE = _ROOT / "sax_radio_examples", _ROOT / "examples"


def copy_examples(folder: Path, overwrite: bool) -> list[str]:
    """Returns their names. If one would replace a file that differs, none is written."""
    source = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CLONE
    examples = {path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    require_writable(folder)
    with ExitStack() as held:
        wanted = {
            held.enter_context(closing(OutputFile(folder / name, overwrite))): data
            for name, data in examples.items()
            if not _holds(folder / name, data)
        }
        write_together(wanted)
    for script in (output.path for output in wanted if output.path.suffix == ".sh"):
        mode = script.stat().st_mode
        script.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    return list(examples)


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
