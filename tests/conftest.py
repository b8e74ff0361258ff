import subprocess

import pytest

from benches.process import BINARY


@pytest.fixture
def adpetc(tmp_path):
    """Runs the release binary in the test's own folder, and checks its exit status."""

    def call(*arguments, status=0):
        ended = subprocess.run([BINARY, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True)
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else ended.stdout

    return call
