"""The Rust sources import one way, as docs/development.md says."""

import graphlib
import re

import pytest

CRATES = ["src", "crates/fks-reader/src", "crates/fks-c/src", "python/src"]


def paths_in(code):
    """Each path from `crate` or `super`, with the braces of a `use` multiplied out."""
    code = re.sub(r"//.*", "", code).split("#[cfg(test)]\nmod tests {")[0]
    for start in re.finditer(r"\b(?:crate|super)::", code):
        stack, path = [], []
        for token in re.finditer(r"\w+|\S", code[start.start() :]):
            word = token[0]
            if word == "{" and code[start.start() + token.start() - 1] == ":":
                stack.append(list(path))
            elif word in ",}" and stack:
                if path != stack[-1]:
                    yield path
                if word == "}":
                    stack.pop()
                    if not stack:
                        break
                path = list(stack[-1])
            elif word[0].isalpha() or word[0] == "_" or word == "*":
                path = [*path, word]
            elif word != ":":
                yield path
                break


def imports(source):
    """For each module, the modules that it imports from."""
    modules = {
        tuple(
            part
            for part in file.relative_to(source).with_suffix("").parts
            if part not in ("mod", "lib")
        ): file
        for file in source.rglob("*.rs")
        if file.parent.name != "bin"
    }
    graph = {}
    for module, file in modules.items():
        graph[module] = set()
        for path in paths_in(file.read_text()):
            ups = path.count("super")
            full = (*module[: len(module) - ups], *path[ups:]) if ups else tuple(path[1:])
            target = next(full[:n] for n in range(len(full), -1, -1) if full[:n] in modules)
            graph[module].add(target)
    return graph


def check(source):
    graph = imports(source)
    folders = {}
    for module, targets in graph.items():
        assert () not in targets, f"{module} imports a name that the crate's root only passes on"
        if module:
            folders.setdefault(module[0], set()).update({t[0] for t in targets} - {module[0]})
    graphlib.TopologicalSorter({m: t - {m} for m, t in graph.items()}).prepare()
    graphlib.TopologicalSorter(folders).prepare()
    return sum(map(len, graph.values()))


@pytest.mark.parametrize("crate", CRATES)
def test_no_files_or_folders_import_each_other(root, crate):
    assert check(root / crate) > 3


@pytest.mark.parametrize(
    "files",
    [
        {"a.rs": "use crate::b::B;", "b.rs": "fn f() { super::a::g() }"},
        {"a.rs": "use crate::{c::C, b::{B, D}};", "b.rs": "use crate::a::A;", "c.rs": ""},
        {"a.rs": "use crate::f::x::X;", "f/x.rs": "", "f/y.rs": "use crate::a::A;", "f/mod.rs": ""},
        {"a.rs": "use crate::B;"},
    ],
)
def test_the_check_finds_cycles_and_names_from_the_root(tmp_path, files):
    (tmp_path / "f").mkdir()
    for name, code in {"lib.rs": "", **files}.items():
        (tmp_path / name).write_text(code)
    with pytest.raises((graphlib.CycleError, AssertionError)):
        check(tmp_path)
