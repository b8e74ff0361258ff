"""The docs' snippets run, and what they list is what the program has."""

import json
import os
import re
import shutil
import subprocess

import polars as pl
import pytest

from benches.process import BINARY, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```({language})\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def follow(page, folder, monkeypatch):
    """Runs the page's `sh` and `python` blocks in order, and gives the names that they define."""
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("ADPETC_BINARY", str(BINARY))
    names = {}
    for language, code in blocks(page, "sh|python"):
        if language == "sh":
            subprocess.run(["sh", "-ec", code], check=True)
        else:
            exec(code, names)
    return names


def test_pandas_polars_and_duckdb_agree_with_the_summary(adpetc, tmp_path, monkeypatch):
    names = follow("docs/analysis.md", tmp_path, monkeypatch)
    best = json.loads(adpetc("summary", "results/two-state", "--where=cost_ratio_mean<=1.05", "--json"))[
        "best_certified"
    ]
    found = [names["by_pandas"]["point"].iloc[0], names["by_polars"]["point"][0], names["by_duckdb"].fetchall()[0][0]]
    assert found == [best["point"]] * 3
    assert len(names["paired"]) > 0 and names["paired"]["error"].min() > 0


def test_the_numpy_check_accepts_each_proof_and_rejects_a_smaller_varrho(adpetc, tmp_path, monkeypatch):
    holds = follow("docs/certificates.md", tmp_path, monkeypatch)["holds"]
    for certificate in ["paper", "channel", "held"]:
        proof = json.loads(adpetc("certify", "paper.toml", "--json", "--certificate", certificate))
        assert proof["certificate"] == certificate and holds(proof)
        assert not holds(proof | {"varrho": 0.98 * proof[f"varrho_min_{certificate}"]})

    proof = json.loads(adpetc("certify", "paper.toml", "--json", "--at=h=0.04,sigma=0.1,delta=0.01"))
    assert proof["certificate"] == "relative" and holds(proof)
    assert not holds(proof | {"sigma_bar": 1.02 * proof["sigma_bar"]})


def proofs_on_a_real_network(adpetc):
    """One of each certificate, with a delay and a wired sensor, each with a copy that claims too much."""
    network = ["--set=network.delay=0.013", "--set=node=[{ sensors = [2], wired = true }]", "--set=grid.h=0.04"]
    for certificate in ["paper", "channel", "held", "relative"]:
        design = "--at=sigma=0.1" if certificate == "relative" else "--at=varrho=1000"
        command = ["certify", ROOT / "sweeps/paper.toml", "--json", design, "--certificate", certificate]
        proof = json.loads(adpetc(*command, *network))
        if certificate == "relative":
            yield proof, proof | {"sigma_bar": 1.02 * proof["sigma_bar"]}
        else:
            yield proof, proof | {"varrho": 0.98 * proof[f"varrho_min_{certificate}"]}


def test_the_numpy_check_covers_a_delay_and_a_wired_channel(adpetc, tmp_path, monkeypatch):
    holds = follow("docs/certificates.md", tmp_path, monkeypatch)["holds"]
    assert [(holds(sound), holds(false)) for sound, false in proofs_on_a_real_network(adpetc)] == [(True, False)] * 4


@pytest.mark.skipif(shutil.which("octave-cli") is None, reason="Octave is not installed")
def test_the_matlab_check_covers_them_too(adpetc, tmp_path):
    def holds(proof):
        (tmp_path / "proof.json").write_text(json.dumps(proof))
        [(_, code)] = blocks("docs/certificates.md", "matlab")
        return subprocess.check_output(["octave-cli", "--eval", code], cwd=tmp_path, text=True).strip()

    assert [(holds(sound), holds(false)) for sound, false in proofs_on_a_real_network(adpetc)] == [("1", "0")] * 4


def test_the_numpy_check_accepts_a_badly_scaled_plant(adpetc, tmp_path, monkeypatch):
    holds = follow("docs/certificates.md", tmp_path, monkeypatch)["holds"]
    scaled = [
        "plant.A=[[0, 1e-7], [-2e7, 3]]",
        "plant.B=[0, 1e7]",
        "plant.C=[[1, 0], [0, 1e-7]]",
        "performance.C=[[1, 0], [0, 1e-7]]",
    ]
    at = "--at=h=0.05,varrho=30,mu=0.5,eta_min=1e-3,theta=[1,1,1]"
    changes = [f"--set={change}" for change in scaled]
    assert holds(json.loads(adpetc("certify", ROOT / "sweeps/two-state.toml", "--json", at, *changes)))


@pytest.mark.filterwarnings("ignore")
def test_the_search_and_the_python_page_give_certified_designs(adpetc, tmp_path, monkeypatch):
    follow("docs/optimize.md", tmp_path, monkeypatch)
    assert json.loads(adpetc("certify", "results/finer", "--json"))["settling_z"] <= 0.001
    assert follow("docs/python.md", tmp_path, monkeypatch)["proof"]["status"] == "certified"


def test_the_comparison_with_the_paper_is_what_its_commands_print(tmp_path, monkeypatch):
    ranges = follow("docs/paper.md", tmp_path, monkeypatch)["ranges"]
    page = (ROOT / "docs/paper.md").read_text()
    assert len(ranges) >= 5 and [text for text in ranges.values() if text not in page] == []


def test_the_sweep_file_of_the_manual_is_valid(adpetc, tmp_path):
    parts = blocks("docs/sweep-file.md", "toml") + blocks("docs/network.md", "toml")
    (tmp_path / "sweep.toml").write_text("\n".join(code for _, code in parts))
    assert "h*" in adpetc("check", "sweep.toml")


def test_every_column_is_documented(adpetc, tmp_path):
    extras = ["--set=rivals.sigma=0", "--set=sensors.noise=0.01"]
    adpetc("run", ROOT / "sweeps/paper.toml", "--out=out", "--keep-runs", "--set=simulation.runs=2", *extras)
    adpetc("trace", "out", "--out=out")
    tables = ["points", "rivals", "runs", "states.parquet", "events.parquet", "bits.parquet"]
    columns = {name for table in tables for name in pl.read_parquet(tmp_path / "out" / table).columns}
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs/columns.md").read_text()))
    stems = {re.sub(r"_\d+$", "_1", name) for name in columns} - documented
    assert {re.sub(r"_(mean|std|p05|p95)$", "", name) for name in stems} - documented == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
