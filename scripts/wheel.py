"""Builds the wheel into target/wheels, with the libraries that the program needs and their licences."""

import filecmp
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benches.process import BINARY, ROOT, TARGET

LICENCES = ROOT / "python/adpetc/licences"
# Every manylinux system has these, so they are not bundled.
SYSTEM_LIBRARIES = re.compile(r"(libc|libm|libdl|librt|libpthread|libgcc_s|libz|ld-linux.*)\.so")
COMMON_LICENCES = Path("/usr/share/common-licenses")


def bundled_libraries() -> list[Path]:
    listing = subprocess.check_output(["ldd", BINARY], text=True)
    paths = [Path(path) for path in re.findall(r"=> (/\S+)", listing)]
    return [path.resolve() for path in paths if not SYSTEM_LIBRARIES.match(path.name)]


def licences_of(library: Path) -> list[Path]:
    """As the system's package manager records them."""
    if shutil.which("dpkg"):
        owner = subprocess.run(["dpkg", "--search", f"*/{library.name}"], capture_output=True, text=True).stdout
        notice = Path("/usr/share/doc", owner.partition(":")[0], "copyright")
        if not notice.exists():
            return []
        # Debian's notices refer to the long licences by their path.
        cited = set(re.findall(rf"{COMMON_LICENCES}/([\w.-]*\w)", notice.read_text(errors="replace")))
        return [notice, *(COMMON_LICENCES / name for name in cited if (COMMON_LICENCES / name).exists())]

    listed = subprocess.run(["rpm", "--query", "--licensefiles", "--file", library], capture_output=True, text=True)
    return [Path(line) for line in listed.stdout.splitlines() if Path(line).is_file()]


def collect_licences() -> None:
    for library in bundled_libraries():
        texts = licences_of(library)
        if not texts:
            sys.exit(f"no licence is on record for {library}. Build against the system's own OpenBLAS package")

        folder = LICENCES / library.name.partition(".")[0]
        folder.mkdir(parents=True, exist_ok=True)
        for text in texts:
            shutil.copyfile(text, folder / text.name)


@contextmanager
def program_kept() -> Iterator[None]:
    """maturin rewrites the library paths in cargo's own copy of the program, which then no longer starts."""
    copies = (BINARY.parent / "deps").glob("adpetc-*")
    built = next((file for file in copies if filecmp.cmp(file, BINARY)), None)
    if built is None:
        sys.exit(f"{BINARY} is not what cargo built. Build it again with: make build")

    kept = TARGET / "adpetc-before-wheel"
    shutil.copy2(built, kept)
    try:
        yield
    finally:
        kept.replace(built)
        BINARY.unlink(missing_ok=True)
        BINARY.hardlink_to(built)


def main() -> None:
    tools = Path(sys.executable).parent
    shutil.rmtree(TARGET / "wheels", ignore_errors=True)
    try:
        collect_licences()
        with program_kept():
            subprocess.run(
                [tools / "maturin", "build", "--release", "--locked", "--auditwheel=repair"],
                cwd=ROOT,
                env=os.environ | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
                check=True,
            )
    finally:
        shutil.rmtree(LICENCES, ignore_errors=True)


if __name__ == "__main__":
    main()
