"""A linker, a C library and an OpenBLAS for glibc 2.17, from conda-forge. Only the wheel needs them."""

import json
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from benches.process import BINARY, ROOT, TARGET

GLIBC = "2.17"
MACHINE = platform.machine()
PREFIX = TARGET / "wheel-toolchain"
SYSROOT = PREFIX / f"{MACHINE}-conda-linux-gnu/sysroot"
CONDA_PLATFORM = "linux-64" if MACHINE == "x86_64" else f"linux-{MACHINE}"
# A single-threaded OpenBLAS may lack the locks that our threads need, and one with OpenMP brings a further library.
PACKAGES = [f"sysroot_{CONDA_PLATFORM}={GLIBC}", f"gcc_impl_{CONDA_PLATFORM}=16", "openblas=0.3.34=pthreads*"]


def install() -> None:
    stamp = PREFIX / "installed-packages.txt"
    if stamp.exists() and stamp.read_text().split() == PACKAGES:
        return
    conda = next(filter(None, map(shutil.which, ["micromamba", "mamba", "conda"])), None)
    if conda is None:
        sys.exit("the wheel needs micromamba, mamba or conda on PATH. A build from source does not: pip install .")

    shutil.rmtree(PREFIX, ignore_errors=True)
    options = ["--quiet", "--yes", "--prefix", str(PREFIX), "--override-channels", "--channel", "conda-forge"]
    subprocess.run([conda, "create", *options, *PACKAGES], check=True)
    stamp.write_text("\n".join(PACKAGES))


def package(name: str) -> dict[str, Any]:
    """What conda has recorded of an installed package."""
    records = (json.loads(path.read_text()) for path in (PREFIX / "conda-meta").glob("*.json"))
    return next(record for record in records if record["name"] == name)


def link_program(target: Path) -> None:
    """Links the library that cargo has built once more. Rust's own code needs nothing newer than glibc 2.17."""
    release = BINARY.parent
    command = [
        *["rustc", "src/main.rs", "--crate-name=adpetc", "--edition=2024", "-O", "-o", target],
        *["--extern", f"adpetc={release}/libadpetc.rlib", "-L", f"dependency={release}/deps"],
        *["-L", f"native={PREFIX}/lib", "-C", f"link-arg=-Wl,-rpath,{PREFIX}/lib"],
        *["-C", f"linker={PREFIX}/bin/{MACHINE}-conda-linux-gnu-gcc", "-C", "strip=debuginfo"],
    ]
    subprocess.run([str(word) for word in command], cwd=ROOT, check=True)
