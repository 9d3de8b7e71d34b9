import shutil

import pytest

from release import FILES


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Works in a copy of the release's files."""
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))
    return tmp_path / "files"
