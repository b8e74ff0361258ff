"""Needs the cluster of scripts/local_slurm.py: two CPUs, and arrays of at most three tasks."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import polars as pl
import pytest

from benches.process import ROOT


def slurm(*command):
    return subprocess.check_output(command, text=True).split()


def tasks(state):
    return slurm("squeue", "--noheader", "--array", f"--states={state}", "--format=%i")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, slurm("squeue")
        time.sleep(0.1)
    return found


def is_drained():
    # Slurm holds a requeued task back for two minutes.
    for task in tasks("PENDING"):
        subprocess.run(["scontrol", "update", f"JobId={task}", "StartTime=now"], capture_output=True)
    time.sleep(1)
    return not tasks("PENDING,RUNNING,COMPLETING")


@pytest.fixture(autouse=True)
def only_on_the_private_cluster():
    assert "ClusterName=adpetc" in Path(os.environ["SLURM_CONF"]).read_text()


def test_an_array_that_is_cancelled_requeued_and_submitted_again_gives_the_same_rows(adpetc, tmp_path):
    sweep = tmp_path / "sweep.toml"
    sweep.write_text((ROOT / "sweeps/batch-reactor.toml").read_text().replace("runs = 256", "runs = 2048"))
    adpetc("run", sweep, "--out", "unbroken")
    adpetc("run", sweep, "--out", "last", "--shard=3/4")
    first_part_of_last_shard = min((tmp_path / "last/points").iterdir()).name
    out = tmp_path / "it's 100%j $HOME; `odd`"
    options = ["--out", out, "--shards=4", "--time=10", "--mem=500M", "--partition=main", "--", "--comment=a b"]
    first, second = re.findall(r"Submitted job (\d+)", adpetc("submit", sweep, *options))
    sweep.write_text("The jobs must not read this.")

    wait_for(lambda: len(tasks("RUNNING")) == 2)
    slurm("scancel", f"{first}_0")
    slurm("scontrol", "requeue", f"{first}_1")

    # What Slurm sends before a time limit. A task that has finished a part then requeues itself.
    wait_for(lambda: {f"{first}_2", f"{second}_0"} <= set(tasks("RUNNING")))
    wait_for((out / "points" / first_part_of_last_shard).exists)
    slurm("scancel", "--batch", "--signal=USR1", f"{second}_0")
    wait_for(lambda: f"{second}_0" in tasks("PENDING"))

    assert re.fullmatch(r"Submitted job \d+: shards 0 of 4\n", adpetc("submit", out, *options))
    assert "Nothing to submit" in adpetc("submit", out, *options)
    wait_for(is_drained)

    assert "the sweep is finished" in adpetc("submit", out, *options)
    ours, theirs = (
        pl.read_parquet(list(folder.glob("points/*")), glob=False) for folder in [out, tmp_path / "unbroken"]
    )
    assert ours.sort("point").equals(theirs.sort("point"))
    log = (out / f"slurm/{second}_0.log").read_text()
    assert "Interrupted" in log and "computed" in log


def submitted(said):
    return re.findall(r"Submitted job (\d+)", said)


@pytest.fixture
def two_state(adpetc):
    adpetc("init", "two-state")
    yield ["submit", "two-state.toml", "--set=simulation.runs=2", "--shards=2", "--time=10", "--mem=500M"]
    slurm("scancel", "--partition=main")
    wait_for(is_drained)


def test_flags_win_over_the_environment_and_no_shard_is_queued_twice(adpetc, two_state, monkeypatch):
    with monkeypatch.context() as site:
        for name, value in {"TIMELIMIT": "1", "PARTITION": "nowhere", "MEM_PER_NODE": "9G"}.items():
            site.setenv(f"SBATCH_{name}", value)
        site.setenv("SQUEUE_PARTITION", "nowhere")
        options = [*two_state, "--partition=main", "--max-running=1", "--", "--hold", "-J", "renamed"]
        (job,) = submitted(adpetc(*options))
        again = adpetc(*options)

    assert submitted(again) == [] and job in again and "JobHeld" in again
    shown = slurm("scontrol", "show", "job", job)
    assert {"TimeLimit=00:10:00", "Partition=main", "MinMemoryNode=500M", "ArrayTaskThrottle=1"} <= set(shown)


def test_a_trial_is_no_submission_and_the_array_stays_ours(adpetc, two_state):
    assert submitted(adpetc(*two_state, "--", "--test-only")) == []
    assert "--array" in adpetc(*two_state, "--", "--array=0-1", status=2)
    assert len(submitted(adpetc(*two_state, "--", "--hold"))) == 1


def test_a_backslash_in_the_path_keeps_the_logs(adpetc, two_state, tmp_path):
    (job,) = submitted(adpetc(*two_state, "--out", "back\\slash"))
    wait_for(is_drained)
    assert "computed" in (tmp_path / f"back\\slash/slurm/{job}_1.log").read_text()


def test_at_a_limit_on_submitted_jobs_it_queues_what_fits(adpetc, two_state, tmp_path, monkeypatch):
    """The private cluster has no accounting, so a wrapper refuses as a site with a limit of one job would."""
    wrapper = tmp_path / "site/sbatch"
    wrapper.parent.mkdir()
    wrapper.write_text(f"""#!/bin/sh
case "$* $(squeue --noheader --format=queued)" in
*--array=0-1*|*--array=0,1*|*queued) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1 ;;
esac
exec {shutil.which("sbatch")} "$@"
""")
    wrapper.chmod(0o755)

    with monkeypatch.context() as site:
        site.setenv("PATH", f"{wrapper.parent}{os.pathsep}{os.environ['PATH']}")
        assert "shards 0 of 2" in adpetc(*two_state, "--", "--hold")
    assert "shards 1 of 2" in adpetc(*two_state, "--", "--hold")
