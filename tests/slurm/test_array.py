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
from scripts.manual import follow, is_excerpt, run_shell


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


def wrap(tmp_path, monkeypatch, **scripts):
    """Puts scripts in front of Slurm's commands. In each, `real` runs the command itself."""
    site = tmp_path / "site"
    site.mkdir()
    for name, script in scripts.items():
        (site / name).write_text(f'#!/bin/sh\nreal() {{ {shutil.which(name)} "$@"; }}\n{script}\n')
        (site / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{site}{os.pathsep}{os.environ['PATH']}")


def test_a_full_queue_is_reported_without_waiting_for_sbatch(adpetc, two_state, tmp_path, monkeypatch):
    """With MaxJobCount reached, sbatch says this and goes on trying."""
    retrying = "echo 'sbatch: error: Slurm temporarily unable to accept job, sleeping and retrying' >&2"
    wrap(tmp_path, monkeypatch, sbatch=f"{retrying}; sleep 100; touch {tmp_path}/waited")
    assert "limit on submitted jobs" in adpetc(*two_state, status=1)
    assert not (tmp_path / "waited").exists()


def test_another_cluster_is_asked_for_its_array_size_and_named_in_the_hint(adpetc, two_state, tmp_path, monkeypatch):
    """Several clusters need an accounting database, so the private one stands in for a cluster called `far`."""
    drop_option = 'for word; do shift; [ "$word" = --clusters=far ] && far=1 || set -- "$@" "$word"; done'
    wrap(
        tmp_path,
        monkeypatch,
        sbatch=f'{drop_option}; echo "$(real "$@");far"',
        squeue=f'{drop_option}; case "$far $*" in " "*%F*) ;; *) real "$@" ;; esac',
        scontrol=f'{drop_option}; if [ "$far" ]; then echo "MaxArraySize = 1"; else real "$@"; fi',
    )
    options = [*two_state, "--", "--hold", "--clusters=far"]
    jobs = submitted(adpetc(*options))
    assert len(jobs) == 2 and f"scancel --clusters=far {jobs[0]}" in adpetc(*options)


def test_at_a_limit_on_submitted_jobs_it_queues_what_fits(adpetc, two_state, tmp_path, monkeypatch):
    """The private cluster has no accounting, so a wrapper refuses as a site with a limit of one job would."""
    refusing = """case "$* $(squeue --noheader --format=queued)" in
*--array=0-1*|*--array=0,1*|*queued) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1 ;;
esac
real "$@"
"""
    with monkeypatch.context() as site:
        wrap(tmp_path, site, sbatch=refusing)
        assert "shards 0 of 2" in adpetc(*two_state, "--", "--hold")
    assert "shards 1 of 2" in adpetc(*two_state, "--", "--hold")


def test_the_walk_through_of_the_manual_ends_with_a_table_in_pandas(tmp_path):
    """Its sweep and its jobs are cut down to fit this cluster."""

    def shell(code):
        if "submit" not in code:
            return run_shell(code)
        smaller = "--shards 3 --cpus 1 --set simulation.runs=2 --set grid.h=[0.01,0.02] --set grid.theta.sample=3"
        printed = run_shell(code.replace("--shards 16 --cpus 8", smaller))
        wait_for(is_drained)
        return printed

    transcript = follow("docs/cluster-tutorial.md", tmp_path, shell)
    assert [is_excerpt(*output) for output in transcript.outputs] == [True]
    assert list(transcript.names["best_at_each_period"]["h"]) == [0.01, 0.02]
    assert (tmp_path / "results/cluster/report.html").exists()
