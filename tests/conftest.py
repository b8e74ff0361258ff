import subprocess

import pytest

from benches.process import BINARY, ROOT


@pytest.fixture
def adpetc(tmp_path):
    """Runs the release binary in the test's own folder, and checks its exit status."""

    def call(*arguments, status=0):
        ended = subprocess.run([BINARY, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True)
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else ended.stdout

    return call


@pytest.fixture
def package_in_a_folder_of_its_own(tmp_path, monkeypatch):
    """Lets the Python package, and any interpreter that the test starts, find the release binary."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ADPETC_BINARY", str(BINARY))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
