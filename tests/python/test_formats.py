"""Folders that each format's release wrote still open, continue and lend their points."""

import shutil

import polars as pl
import pytest

from benches.process import ROOT

SIMULATED = ["point", "bits_per_s_mean", "z_l2_mean", "z_l2_p95", "m_max"]
PROVED = ["status", "varrho_min_held", "message_bits_bound", "m_bound"]
MULTIPLES = ROOT / "tests/formats/multiples-of-the-least"


def points(folder):
    return pl.read_parquet(folder / "points/*.parquet").sort("point")


@pytest.mark.parametrize(
    "stored", sorted(set((ROOT / "tests/formats").iterdir()) - {MULTIPLES}), ids=lambda it: it.name
)
def test_a_stored_folder_keeps_its_numbers(adpetc, tmp_path, stored):
    shutil.copytree(stored, tmp_path / "old")
    assert "certified" in adpetc("summary", "old")
    adpetc("run", "old", "--out=fresh")
    adpetc("run", "old", "--out=grown", "--reuse=old")
    max((tmp_path / "old/points").iterdir()).unlink()
    adpetc("run", "old")

    fresh = points(tmp_path / "fresh")
    assert fresh.select(SIMULATED).equals(points(stored).select(SIMULATED))
    for folder in ["old", "grown"]:
        assert points(tmp_path / folder).select(*SIMULATED, *PROVED).equals(fresh.select(*SIMULATED, *PROVED))


def test_a_stored_multiple_of_the_least_varrho_stays_in_its_folder_but_is_not_reused(adpetc, tmp_path):
    shutil.copytree(MULTIPLES, tmp_path / "old")
    adpetc("run", "old", "--out=fresh")
    adpetc("run", "old", "--out=grown", "--reuse=old")
    adpetc("run", "old")

    stored, continued, fresh = points(MULTIPLES), points(tmp_path / "old"), points(tmp_path / "fresh")
    assert (fresh["varrho"] != stored["varrho"]).all()
    assert continued.select("varrho", "status", *SIMULATED).equals(stored.select("varrho", "status", *SIMULATED))
    assert continued["settling_z"].null_count() == 0
    assert points(tmp_path / "grown").equals(fresh)


@pytest.mark.parametrize("keep_runs", [[], ["--keep-runs"]])
def test_rivals_that_were_stored_without_verdicts_gain_them(adpetc, tmp_path, keep_runs):
    stored = ROOT / "tests/formats/rivals-without-verdicts"
    shutil.copytree(stored, tmp_path / "old")
    adpetc("run", "old", "--out=fresh", *keep_runs)
    adpetc("run", "old", *keep_runs)

    for table in ["rivals", "rival_runs"] if keep_runs else ["rivals"]:
        assert pl.read_parquet(tmp_path / "old" / table).equals(pl.read_parquet(tmp_path / "fresh" / table))
    before = pl.read_parquet(stored / "rivals")
    after = pl.read_parquet(tmp_path / "old/rivals")
    assert after.select(before.columns).equals(before) and "certified" in after["status"]
