"""The imports of the Rust source go one way."""

import re
from graphlib import TopologicalSorter

from benches.process import ROOT

SOURCE = ROOT / "src"
ITEM = r"^pub(?:\(\w+\))? (?:const fn|struct|enum|fn|const|type|trait|mod) (\w+)"


def product_code():
    """The text of each module without its tests and comments, by its path."""
    code = {}
    for file in SOURCE.rglob("*.rs"):
        path = tuple(part for part in file.relative_to(SOURCE).with_suffix("").parts if part != "mod")
        if not {"tests", "fuzz", "testing", "fuzzing", "lib", "main"} & set(path):
            text = re.split(r"^#\[cfg\(test\)\]\nmod \w+ \{", file.read_text(), flags=re.M)[0]
            code[path] = re.sub(r"^\s*//.*", "", text, flags=re.M)
    return code


CODE = product_code()
ITEMS = {path: set(re.findall(ITEM, text, re.M)) for path, text in CODE.items()}


def imports(path):
    """The modules that define what this one imports. A module and its own parent count as one."""
    found = set()
    for prefix, names in re.findall(r"^use ((?:crate|super)(?:::\w+)*)::(\{[^;]*\}|\w+);", CODE[path], re.M):
        first, *rest = prefix.split("::")
        under = (*(path[:-1] if first == "super" else ()), *rest)
        for name in re.findall(r"\w+", names):
            owners = {other for other in CODE if other[: len(under)] == under and name in ITEMS[other]}
            found |= {(*under, name)} & CODE.keys() or owners
    return found - {path, path[:-1]}


def test_a_module_uses_only_those_above_it_in_the_contributors_page():
    layout = (ROOT / "docs/contributing.md").read_text().split("\n## ")[1]
    order = [name for row in re.findall(r"^\| (`.*?) \|", layout, re.M) for name in re.findall(r"`(\w+)`", row)]
    assert sorted(order) == sorted({path[0] for path in CODE})

    for path, text in CODE.items():
        used = set(re.findall(r"\bcrate::(\w+)", text))
        assert used <= set(order[: order.index(path[0]) + 1]), path


def test_no_files_import_each_other_in_a_circle():
    graph = {path: imports(path) for path in CODE}
    assert ("executor", "block") in graph["executor", "pipeline"]
    TopologicalSorter(graph).prepare()


def test_only_the_program_names_its_flags_in_errors():
    for path, text in CODE.items():
        if path[0] not in ("cli", "present"):
            assert not re.findall(r"--[a-z]+", text), path
