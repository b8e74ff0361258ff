"""Kills, resumes, reshards and overwrites at random. ADPETC_CHAOS_ROUNDS sets how often."""

import json
import os
import random
import signal
import subprocess
import time

import polars as pl

from benches.process import BINARY, ROOT

ROUNDS = int(os.environ.get("ADPETC_CHAOS_ROUNDS", "12"))
KEYS = {"points": ["point"], "runs": ["point", "run"], "rivals": ["rival"]}
SMALL = ["grid.h=[0.05, 0.1]", "grid.theta=uniform", "grid.varrho=[9, 50, 200]", "rivals.sigma=[0, 0.1]"]


def command(seed, out, *flags):
    changes = [f"--set={change}" for change in [*SMALL, "simulation.runs=40", f"simulation.seed={seed}"]]
    return [BINARY, "run", ROOT / "sweeps/two-state.toml", "--keep-runs", "--threads=1", "--out", out, *changes, *flags]


def table(folder, name):
    parts = [pl.read_parquet(part) for part in (folder / name).glob("*.parquet")]
    return pl.concat(parts).sort(KEYS[name]) if parts else None


def disturb(chance, out, seconds):
    """Starts shards of either sweep. Some are held up and come back late, and some are killed."""
    started = []
    for _ in range(chance.randint(2, 4)):
        shards = chance.randint(1, 5)
        flags = chance.choice([[f"--shard={chance.randrange(shards)}/{shards}"], ["--overwrite"]])
        child = subprocess.Popen(
            command(chance.randrange(2), out, *flags), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        started.append(child)
        time.sleep(chance.uniform(0, seconds))
        child.send_signal(chance.choice([signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP, signal.SIGCONT]))

    chance.shuffle(started)
    for child in started:
        child.send_signal(signal.SIGCONT)
        said = child.communicate(timeout=60)[1]
        assert b"panicked" not in said, said


def test_no_order_of_kills_and_overwrites_mixes_two_sweeps_or_changes_a_row(tmp_path):
    clean = []
    for seed in range(2):
        start = time.perf_counter()
        subprocess.run(command(seed, tmp_path / str(seed)), check=True, capture_output=True)
        seconds = time.perf_counter() - start
        clean.append({name: table(tmp_path / str(seed), name) for name in KEYS})

    out = tmp_path / "out"
    for number in range(ROUNDS):
        disturb(random.Random(number), out, seconds)

        # An overwrite that is killed while it clears leaves the old manifest under another name.
        manifests = [*out.glob("manifest.json"), *out.glob("adpetc-discarded-*")]
        seed = json.loads(manifests[0].read_text())["sweep"]["simulation"]["seed"] if manifests else 0

        # Whatever is there belongs to that sweep, for any reader.
        for name, keys in KEYS.items():
            if (rows := table(out, name)) is not None:
                assert rows.equals(clean[seed][name].join(rows, on=keys, how="semi")), f"round {number}: {name}"

        if not (out / "manifest.json").exists():
            seed = 1 - seed
        resumed = subprocess.run(command(seed, out), capture_output=True, text=True)
        assert resumed.returncode == 0, f"round {number}: {resumed.stderr}"
        assert all(table(out, name).equals(clean[seed][name]) for name in KEYS), f"round {number}"

        # The next round needs something left to do.
        for part in sorted((out / "points").glob("*.parquet"))[number % 2 :: 2]:
            part.unlink()
