import os

import pytest

from sax_radio.storage.caches import spare_folder


@pytest.fixture
def usual(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / f"sax-radio-caches-{os.getuid()}"


def test_the_spare_folder_is_private_and_the_same_each_time(usual):
    assert spare_folder("numba") == spare_folder("numba") == usual / "numba"
    assert usual.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("kind", ["open to all", "link", "file", "another's"])
def test_a_folder_that_others_could_fill_is_passed_over(usual, kind, monkeypatch):
    if kind == "open to all":
        usual.mkdir()
        usual.chmod(0o777)
    elif kind == "link":
        usual.with_name("elsewhere").mkdir(0o700)
        usual.symlink_to("elsewhere")
    elif kind == "file":
        usual.touch()
    else:  # we seem to be the next user, so the folder that we make is another's
        usual = usual.with_name(f"sax-radio-caches-{(other := os.getuid() + 1)}")
        monkeypatch.setattr(os, "getuid", lambda: other)
    folder = spare_folder("numba")
    assert folder.is_dir()
    assert folder.parent.resolve() != usual.resolve()
    assert folder.parent.stat().st_mode & 0o777 == 0o700
