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


def used_paths(tree):
    """`a::{b, c::{d, e}}` as the paths (a, b), (a, c, d) and (a, c, e)."""
    prefixes, current = [()], ()
    for token in [*re.findall(r"\w+|[{},]", re.sub(r" as \w+", "", tree)), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + current)
        elif token not in "},":
            current += (token,)
            continue
        elif current:
            yield prefixes[-1] + current
        if token == "}":
            prefixes.pop()
        current = ()


def own_paths(path, text):
    """All that a module names through `crate` or `super`, in a `use` or in place, from the root of the crate."""
    trees = re.findall(r"\buse ((?:crate|super)::[^;]*);", text) + re.findall(r"\b(?:crate|super)(?:::\w+)+", text)
    for used in (used for tree in trees for used in used_paths(tree)):
        parents = used.count("super")
        yield (*path[:-parents], *used[parents:]) if parents else used[1:]


def imports(path):
    """The modules that define what this one imports. A module and its own parent count as one."""
    found = set()
    for *under, name in own_paths(path, CODE[path]):
        owners = {other for other in CODE if list(other[: len(under)]) == under and name in ITEMS[other]}
        found |= {(*under, name)} & CODE.keys() or owners
    return found - {path, path[:-1]}


def test_every_form_of_import_is_seen():
    text = (
        "use crate::{cli::main, store::{self, Row as R}};\npub use super::super::api::Sweep;\nlet a = crate::spec::f();"
    )
    found = set(own_paths(("model", "grid"), text))
    assert found >= {("cli", "main"), ("store", "self"), ("store", "Row"), ("api", "Sweep"), ("spec", "f")}


def test_a_module_uses_only_those_above_it_in_the_contributors_page():
    layout = (ROOT / "docs/contributing.md").read_text().split("\n## ")[1]
    order = [name for row in re.findall(r"^\| (`.*?) \|", layout, re.M) for name in re.findall(r"`(\w+)`", row)]
    assert sorted(order) == sorted({path[0] for path in CODE})

    for path, text in CODE.items():
        used = {used[0] for used in own_paths(path, text) if used}
        assert used <= set(order[: order.index(path[0]) + 1]), path


def test_no_files_import_each_other_in_a_circle():
    graph = {path: imports(path) for path in CODE}
    assert ("executor", "block") in graph["executor", "pipeline"]
    TopologicalSorter(graph).prepare()


def test_only_the_program_names_its_flags_in_errors():
    for path, text in CODE.items():
        if path[0] not in ("cli", "present", "option_name"):
            assert not re.findall(r"--[a-z]+", text), path
