"""What the commands print. After a change that is meant, run with ADPETC_UPDATE_SNAPSHOTS=1 and read the difference."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from benches.process import BINARY, ROOT

SNAPSHOTS = ROOT / "tests/snapshots"
# Times, and the size of the report, which holds times.
VARYING = [
    r"(?<=computed in )[\d.]+ s|(?<=reused in )[\d.]+ s|(?<=\()[\d.]+ (s|MB)(?=\))",
    r"(?<=^time).*|(?<=^CPU ).*",
    r'(?<="cpu_seconds": )[^,\n]+|(?<="cpu_seconds_left": )[^,\n]+',
]


def steady(text):
    """A certificate's last digits may differ between processors, so long numbers are cut to four."""
    for pattern in VARYING:
        text = re.sub(pattern, "…", text, flags=re.M)
    text = re.sub(r"-?\d+\.\d{7,}(e[-+]?\d+)?", lambda number: f"{float(number[0]):.4g}", text)
    # A proof's matrices depend on the basis that LAPACK happens to choose. test_proofs.py checks them.
    return re.sub(r'^(  "(p_h|j|a_hat|x|s|multipliers)": )\[.*?^  \]', r"\1[…]", text, flags=re.M | re.S)


def transcript(commands, folder):
    lines = []
    for command in commands:
        ended = subprocess.run([BINARY, *shlex.split(command)], cwd=folder, capture_output=True, text=True)
        lines.append(f"$ adpetc {command}")
        lines.extend(steady(ended.stdout).splitlines())
        lines.extend(f"! {line}" for line in steady(ended.stderr).splitlines())
        lines.append(f"[exit {ended.returncode}]\n")
    return "\n".join(lines)


@pytest.mark.parametrize("snapshot", sorted(SNAPSHOTS.glob("*.txt")), ids=lambda path: path.stem)
def test_the_commands_of_a_snapshot_still_print_it(snapshot, tmp_path):
    shutil.copy(SNAPSHOTS / "loop.toml", tmp_path)
    shutil.copytree(ROOT / "tests/formats", tmp_path / "formats")
    found = transcript(re.findall(r"^\$ adpetc (.*)", snapshot.read_text(), re.M), tmp_path)

    if os.environ.get("ADPETC_UPDATE_SNAPSHOTS"):
        snapshot.write_text(found)
    assert found == snapshot.read_text()
