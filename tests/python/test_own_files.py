"""adpetc replaces and removes only what it wrote, and a stop loses no stored sweep."""

import json
import os
import signal
import subprocess
import time

import polars as pl
import pytest

from benches.process import BINARY

LOOP = "plant = { A = -1, B = 1 }\ncontroller = { D = -1 }\n"
GRID = "grid = { h = 0.1, varrho = 20, mu = 0.5, eta_min = 1e-3 }\n"


@pytest.fixture
def sweep(adpetc, tmp_path):
    (tmp_path / "a.toml").write_text(LOOP + GRID)
    adpetc("run", "a.toml", "--out=out")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", ["run", "optimize"])
@pytest.mark.parametrize("manifest", ['{"format_version": 2}', '\ufeff{"name": "app"}', "// settings\n{}", ""])
def test_the_folder_of_another_program_stays_whole(adpetc, tmp_path, sweep, command, manifest):
    theirs = tmp_path / "theirs"
    (theirs / "runs").mkdir(parents=True)
    (theirs / "manifest.json").write_text(manifest)
    (theirs / "report.html").write_text("mine")
    pl.DataFrame({"a": [1]}).write_parquet(theirs / "runs/part-00000.parquet")
    before = contents(theirs)

    assert "--overwrite" not in adpetc(command, "a.toml", "--out=theirs", status=2)
    adpetc(command, "a.toml", "--out=theirs", "--overwrite", status=2)
    assert contents(theirs) == before


def test_overwriting_keeps_the_files_of_a_user_and_mends_a_damaged_manifest(adpetc, tmp_path, sweep):
    mine = [tmp_path / "out" / name for name in ["report.html", "optimum.json", "adpetc-work/notes-1-2"]]
    mine.append(tmp_path / "out/recordings" / f"{'a' * 64}.npy")
    for file in mine:
        file.parent.mkdir(exist_ok=True)
        file.write_text("mine")
    (tmp_path / "out/manifest.json").write_text('{\n  "form')

    adpetc("run", "a.toml", "--out=out", "--overwrite", "--set=grid.h=0.2")
    assert pl.read_parquet(tmp_path / "out/points")["h"].to_list() == [0.2]
    assert "optimum.json" in adpetc("optimize", "a.toml", "--out=out", "--overwrite", status=2)
    assert [file.read_text() for file in mine] == ["mine"] * 4


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_a_part_that_a_user_has_saved_again_is_kept(adpetc, tmp_path, sweep, flags):
    part = tmp_path / "out/points/part-00000.parquet"
    pl.read_parquet(part).with_columns(note=1).write_parquet(part)
    assert "did not write" in adpetc("run", "out", *flags, status=2)
    assert "note" in pl.read_parquet(part)


def test_a_report_replaces_only_a_report(adpetc, tmp_path, sweep):
    adpetc("report", "out")
    adpetc("report", "out")
    before = contents(tmp_path)
    for target in ["a.toml", "out/manifest.json", "out/points/part-00000.parquet"]:
        assert "not a report" in adpetc("report", "out", "--out", target, status=2)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["trace.svg", "trace.png", "states.parquet", "events.parquet", "bits.parquet"])
def test_a_trace_replaces_only_a_trace(adpetc, tmp_path, sweep, name):
    adpetc("trace", "out", "--out=trace")
    adpetc("trace", "out", "--out=trace", "--at=sigma=0.1")
    file = tmp_path / "trace" / name
    if file.suffix == ".parquet":
        pl.read_parquet(file).head(1).write_parquet(file)
    else:
        file.write_text("mine")
    before = contents(tmp_path)
    assert name in adpetc("trace", "out", "--out=trace", status=2)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("command", [["report", "out", "--out"], ["init", "--out"], ["check", "a.toml", "--write"]])
def test_a_file_is_written_through_a_link_and_into_a_pipe(adpetc, tmp_path, sweep, command):
    (tmp_path / "link").symlink_to("target")
    adpetc(*command, "link")
    assert (tmp_path / "link").is_symlink()

    os.mkfifo(tmp_path / "pipe")
    with subprocess.Popen(["sh", "-c", "cat pipe > copy"], cwd=tmp_path):
        adpetc(*command, "pipe")
    assert (tmp_path / "pipe").is_fifo()
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "target").read_bytes() != b""


def stopped_search(folder, arguments, is_due):
    """Stops it at the first event for which `is_due`, and gives the texts of the later events."""
    command = [BINARY, "optimize", "--threads=1", *arguments]
    environment = os.environ | {"ADPETC_MESSAGES": "json"}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True) as child:
        events = map(json.loads, child.stderr)
        next(filter(is_due, events))
        child.send_signal(signal.SIGTERM)
        texts = [event["text"] for event in events]
    assert child.returncode == 128 + signal.SIGTERM
    return texts


def test_a_search_that_is_stopped_before_its_first_design_leaves_the_folder_that_it_overwrites(adpetc, tmp_path):
    (tmp_path / "a.toml").write_text(LOOP + "simulation = { x0_spread = 0.1, runs = 2 }")
    adpetc("optimize", "a.toml", "--budget=2", "--out=out")
    before = contents(tmp_path)
    arguments = ["out", "--overwrite", "--set=simulation.runs=1000000", "--set=simulation.horizon=100"]
    texts = stopped_search(tmp_path, arguments, lambda event: event["event"] == "folder")
    assert "Nothing was written" in texts[-1] and contents(tmp_path) == before


def test_a_search_keeps_the_finished_designs_of_a_generation_and_continues_to_the_same_rows(adpetc, tmp_path):
    """Its first generation has seven designs, which each fill a group of their own."""
    ranges = "rivals = { h = [0.02, 0.021], delta = 0.01 }\n"
    (tmp_path / "a.toml").write_text(LOOP + ranges + "simulation = { runs = 200000, horizon = 50, x0_spread = 0.1 }")
    arguments = ["a.toml", "--scheme=send_on_delta", "--budget=4"]

    def has_saved(event):
        while event["event"] == "folder" and not (tmp_path / "out/rivals/part-00000.parquet").exists():
            time.sleep(0.01)
        return event["event"] == "folder"

    stopped_search(tmp_path, [*arguments, "--out=out"], has_saved)
    assert 0 < pl.read_parquet(tmp_path / "out/rivals").height < 4
    assert "rival" in adpetc("status", "out")
    adpetc("optimize", "out")
    adpetc("optimize", *arguments, "--out=clean")
    assert pl.read_parquet(tmp_path / "out/rivals").equals(pl.read_parquet(tmp_path / "clean/rivals"))
