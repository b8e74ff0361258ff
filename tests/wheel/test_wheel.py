"""The wheel that `make wheel` has built, installed in each way that pip offers."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile

import polars as pl
import pytest
from packaging.licenses import canonicalize_license_expression

from benches.process import BINARY, ROOT, TARGET
from scripts.wheel import toolchain

(WHEEL,) = (TARGET / "wheels").glob("adpetc-*.whl")
SWEEP = ["run", ROOT / "sweeps/two-state.toml", "--set=simulation.runs=8"]


def output(*command, **environment):
    inherited = {name: value for name, value in os.environ.items() if name not in ["ADPETC_BINARY", "PYTHONPATH"]}
    return subprocess.check_output([str(word) for word in command], env=inherited | environment, text=True)


def install(*options, python=sys.executable, **environment):
    output(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *options, WHEEL, **environment)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """An installation by --target."""
    folder = tmp_path_factory.mktemp("target")
    install("--no-deps", "--target", folder)
    return folder


def elf_files(folder):
    return [folder / "adpetc/bin/adpetc", *(folder / "adpetc.libs").iterdir()]


def test_no_file_needs_a_newer_glibc_than_the_tag_says(folder):
    assert "manylinux_2_17_" in WHEEL.name
    needed = re.findall(r"GLIBC_(\d+)\.(\d+)", output("readelf", "--version-info", *elf_files(folder)))
    assert max((int(major), int(minor)) for major, minor in needed) <= (2, 17)


def test_under_the_old_loader_it_gives_the_tables_of_the_source_build(folder, tmp_path):
    old = toolchain.SYSROOT / "lib64"
    # Every system has libgcc_s, but this machine's needs this machine's glibc.
    (tmp_path / "libgcc_s.so.1").symlink_to(toolchain.PREFIX / "lib/libgcc_s.so.1")
    loader = [old / f"ld-{toolchain.GLIBC}.so", "--inhibit-cache", "--library-path", f"{old}:{tmp_path}"]
    program = folder / "adpetc/bin/adpetc"

    loaded = re.findall(r"=> (/\S+)", output(*loader, "--list", program))
    assert any("openblas" in path for path in loaded)
    assert [path for path in loaded if not path.startswith((str(old), str(tmp_path), str(folder)))] == []

    output(*loader, program, *SWEEP, "--out", tmp_path / "wheel")
    output(BINARY, *SWEEP, "--out", tmp_path / "source")
    assert pl.read_parquet(tmp_path / "wheel/points").equals(pl.read_parquet(tmp_path / "source/points"))


def test_the_command_and_the_package_work_from_a_target_folder(folder):
    assert output(folder / "bin/adpetc", "--version") == output(BINARY, "--version")
    found = output(sys.executable, "-c", "import adpetc; print(adpetc.binary())", PYTHONPATH=str(folder))
    assert found.strip() == str(folder / "adpetc/bin/adpetc")


def test_the_command_works_from_a_prefix(tmp_path):
    install("--no-deps", "--prefix", tmp_path)
    assert output(tmp_path / "bin/adpetc", "--version") == output(BINARY, "--version")


def test_the_command_works_where_its_path_has_a_space_and_through_a_link(tmp_path):
    output(sys.executable, "-m", "venv", tmp_path / "my env")
    install("--no-deps", python=tmp_path / "my env/bin/python")
    (tmp_path / "link").symlink_to(tmp_path / "my env/bin/adpetc")
    for command in ["my env/bin/adpetc", "link"]:
        assert output(tmp_path / command, "--version") == output(BINARY, "--version")


def test_its_licence_expression_is_valid_and_covers_the_bundled_libraries(folder):
    (metadata,) = folder.glob("*.dist-info/METADATA")
    expression = canonicalize_license_expression(re.search(r"^License-Expression: (.*)", metadata.read_text(), re.M)[1])
    required = re.sub(r"\([^()]* OR [^()]*\)", "", expression)
    assert all(name in required for name in ["BSD-3-Clause", "GCC-exception-3.1", "LGPL-2.1-or-later"])


def test_the_command_works_from_the_user_folder(tmp_path):
    # pip refuses --user in a virtual environment that hides the system's packages.
    output(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "env")
    install("--no-deps", "--user", python=tmp_path / "env/bin/python", PYTHONUSERBASE=str(tmp_path / "user"))
    assert output(tmp_path / "user/bin/adpetc", "--version") == output(BINARY, "--version")


def test_the_example_runs_in_a_fresh_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output(sys.executable, "-m", "venv", "env")
    install("--constraint", ROOT / "requirements.txt", "control", "matplotlib", python="env/bin/python")
    assert output("env/bin/adpetc", "--version") == output(BINARY, "--version")
    assert "certified" in output("env/bin/python", ROOT / "python/examples/lqr.py")
    assert (tmp_path / "results/lqr/state.png").stat().st_size > 0


def test_it_has_a_notice_for_each_library_and_each_direct_dependency(folder):
    with zipfile.ZipFile(WHEEL) as wheel:
        names = [name for name in wheel.namelist() if "/licenses/third-party/" in name and not name.endswith("/")]
        notices = {name.rpartition("/")[2]: wheel.read(name).decode() for name in names}

    libraries = [re.match(r"lib(openblas|[a-z]+)", path.name)[0] for path in (folder / "adpetc.libs").iterdir()]
    assert [library for library in libraries if f"{library}.txt" not in notices] == []
    crates = tomllib.loads((ROOT / "Cargo.toml").read_text())["dependencies"]
    listed = re.findall(r"^(\S+) \d\S* \(", notices["rust-crates.txt"], re.MULTILINE)
    assert set(crates) - set(listed) == set()
    assert "Bitstream" in notices["rust-crates.txt"] and "plotly.js" in notices["rust-crates.txt"]
