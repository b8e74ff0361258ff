"""Builds the wheel into target/wheels. It runs wherever there is glibc 2.17 or later.

maturin makes a wheel for this machine. Its program is replaced by one that is linked against the old C library, and
auditwheel then bundles OpenBLAS. auditwheel fails if any file needs a symbol that the tag does not allow.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benches.process import ROOT, TARGET

from . import notices, toolchain

TAG = f"manylinux_{toolchain.GLIBC.replace('.', '_')}_{toolchain.MACHINE}"
TOOLS = Path(sys.executable).parent


def run_tool(name: str, *arguments: str | Path) -> None:
    environment = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([TOOLS / name, *arguments], cwd=ROOT, env=environment, check=True)


def only(folder: Path, pattern: str) -> Path:
    (found,) = folder.glob(pattern)
    return found


def make_portable(contents: Path) -> None:
    program = contents / "adpetc/bin/adpetc"
    program.parent.mkdir()
    toolchain.link_program(program)
    shutil.copyfile(Path(__file__).with_name("launcher.sh"), only(contents, "*.data/scripts/adpetc"))
    notices.write_all(only(contents, "*.dist-info/licenses") / "third-party")
    notices.declare_all(only(contents, "*.dist-info"))


def main() -> None:
    toolchain.install()
    wheels = TARGET / "wheels"
    shutil.rmtree(wheels, ignore_errors=True)

    with tempfile.TemporaryDirectory() as scratch:
        local, unpacked, linked = (Path(scratch, name) for name in ["local", "unpacked", "linked"])
        options = ["--release", "--locked", "--auditwheel=skip", "--compression-method=stored"]
        run_tool("maturin", "build", *options, "--out", local)
        run_tool("wheel", "unpack", only(local, "*.whl"), "--dest", unpacked)
        make_portable(only(unpacked, "*"))

        linked.mkdir()
        run_tool("wheel", "pack", only(unpacked, "*"), "--dest-dir", linked)
        run_tool("auditwheel", "repair", only(linked, "*.whl"), "--plat", TAG, "--only-plat", "--wheel-dir", wheels)


if __name__ == "__main__":
    main()
