"""Collects the licence notices of all that the wheel's program contains or brings along."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from benches.process import ROOT

from . import toolchain

NOTICE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice|^ofl", re.IGNORECASE)
SOURCE_SUFFIXES = {".rs", ".c", ".h", ".py", ".sh", ".toml", ".yml", ".yaml"}
RULE = "=" * 100
# What the wheel holds beside the crates' own code, with the SPDX expression of each.
OTHER_LICENCES = {
    "OpenBLAS and LAPACK": "BSD-3-Clause",
    "libgfortran": "GPL-3.0-or-later WITH GCC-exception-3.1",
    "libquadmath": "LGPL-2.1-or-later",
    "Rust's standard library": "MIT OR Apache-2.0",
    "its Unicode tables": "Unicode-3.0",
    "the DejaVu font": "Bitstream-Vera",
    "plotly.js": "MIT",
}


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, text=True)


def rustc(*arguments: str) -> str:
    return subprocess.check_output(["rustc", *arguments], cwd=ROOT, text=True).strip()


def linked_crates() -> list[dict[str, Any]]:
    """Macros and build scripts leave no code of their own in the program."""
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    metadata = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={rustc('--print=host-tuple')}"))
    return [it for it in metadata["packages"] if (it["name"], it["version"]) in linked and it["source"]]


def standard_text(crate: dict[str, Any]) -> str:
    """For a crate that was published without its notice."""
    offered = [] if " AND " in crate["license"] else re.findall(r"[\w.-]+", crate["license"])
    if "Apache-2.0" in offered:
        return (ROOT / "LICENSE-APACHE").read_text()
    if "MIT" in offered:
        holders = ", ".join(crate["authors"]) or f"The authors of {crate['name']}"
        return re.sub(r"Copyright .*", lambda _: f"Copyright (c) {holders}", (ROOT / "LICENSE-MIT").read_text())
    sys.exit(f"{crate['name']} has no licence file, and {__file__} has no text for {crate['license']}. Add one")


def crate_notices(crate: dict[str, Any]) -> list[str]:
    """Those in its folders too, since some crates hold C code, fonts or JavaScript under other licences."""
    folder = Path(crate["manifest_path"]).parent
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix not in SOURCE_SUFFIXES]
    texts = [path.read_text(errors="replace") for path in files if NOTICE_NAME.search(path.name)]
    # A minified script has its notice in a comment at the top.
    for script in (path for path in files if path.name.endswith(".min.js")):
        texts += re.findall(r"/\*[*!].*?\*/", script.read_text(errors="replace")[:2000], re.DOTALL)[:1]
    return texts


def write_crates(target: Path) -> None:
    """Each text stands once, below all the crates that have it."""
    owners: dict[str, list[str]] = {}
    found = [(crate, crate_notices(crate)) for crate in linked_crates()]
    # A repository with several crates often has its notice in only one of them.
    by_source = {
        (crate["repository"], crate["license"]): texts for crate, texts in found if texts and crate["repository"]
    }
    for crate, own in found:
        texts = own or by_source.get((crate["repository"], crate["license"])) or [standard_text(crate)]
        for text in dict.fromkeys(text.strip() for text in texts):
            owners.setdefault(text, []).append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = ["\n".join([RULE, *crates, RULE, "", text, ""]) for text, crates in owners.items()]
    target.write_text("\n".join(["The Rust crates in the adpetc program, and their licences.\n", *sections]))


def package_licences(name: str) -> Path:
    return Path(toolchain.package(name)["extracted_package_dir"]) / "info/licenses"


def library_notices() -> dict[str, list[Path]]:
    """By the start of each bundled library's name. GCC's packages lack the GNU licences, so those come from others."""
    openblas = package_licences("libopenblas")
    return {
        "libopenblas": [openblas / "LICENSE", openblas / "lapack-netlib/LICENSE"],
        "libgfortran": [
            package_licences(f"ld_impl_{toolchain.CONDA_PLATFORM}") / "COPYING3",
            toolchain.PREFIX / "share/licenses/libgfortran/RUNTIME.LIBRARY.EXCEPTION",
        ],
        "libquadmath": [toolchain.SYSROOT / f"usr/share/doc/glibc-{toolchain.GLIBC}/COPYING.LIB"],
    }


def write_all(folder: Path) -> None:
    folder.mkdir()
    write_crates(folder / "rust-crates.txt")
    standard_library = Path(rustc("--print=sysroot"), "share/doc/rust/COPYRIGHT-library.html")
    shutil.copyfile(standard_library, folder / "rust-standard-library.html")

    for library, files in library_notices().items():
        package = toolchain.package("libopenblas" if library == "libopenblas" else "libgfortran5")
        origin = f"{library} is from conda-forge's package {package['name']} {package['version']}."
        source = "https://www.openblas.net" if library == "libopenblas" else "https://gcc.gnu.org"
        texts = [f"{origin} Its source code is at {source}.", *(file.read_text() for file in files)]
        (folder / f"{library}.txt").write_text(f"\n\n{RULE}\n\n".join(texts))


def licence_expression(own: str) -> str:
    """All the licences together. Old crates write OR as a slash."""
    given = [own, *(crate["license"] for crate in linked_crates()), *OTHER_LICENCES.values()]
    terms = set()
    for expression in given:
        expression = re.sub(r"\s*/\s*", " OR ", expression)
        if " AND " not in expression:
            expression = " OR ".join(sorted(expression.split(" OR ")))
        terms.add(f"({expression})" if " OR " in expression else expression)
    return " AND ".join(sorted(terms))


def declare_all(dist_info: Path) -> None:
    """The project's metadata speaks of its own source alone, but the wheel's must cover all that it holds."""
    licences = dist_info / "licenses"
    files = [f"License-File: {file.relative_to(licences)}" for file in sorted((licences / "third-party").iterdir())]

    def with_third_parties(line: re.Match[str]) -> str:
        return "\n".join([f"License-Expression: {licence_expression(line[1])}", *files])

    metadata = dist_info / "METADATA"
    text, count = re.subn(r"^License-Expression: (.*)", with_third_parties, metadata.read_text(), count=1, flags=re.M)
    if count != 1:
        sys.exit(f"{metadata} has no License-Expression")
    metadata.write_text(text)
