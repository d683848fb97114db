"""The rules for imports and calls that import-linter cannot see."""

import ast
import re

from support import ROOT

PACKAGE = ROOT / "src/uvesc"


def test_packages_take_only_the_core_from_the_top():
    taken = set()
    for path in PACKAGE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module == "uvesc":
                taken |= {each.name for each in node.names}
            elif isinstance(node, ast.Import):
                taken |= {each.name for each in node.names} & {"uvesc"}
    assert taken == {"_core"}


def test_the_core_imports_only_settings():
    paths = [*PACKAGE.rglob("*.pxi"), *PACKAGE.rglob("*.pyx")]
    sources = "\n".join(path.read_text() for path in paths)
    imported = re.findall(r"(?m)^\s*(?:from|import) (uvesc\b(?:\.\w+)?)", sources)
    assert set(imported) == {"uvesc._settings"}


def expanded(path):
    return re.sub(
        r'(?m)^include "(.*)"$',
        lambda line: expanded(path.parent / line[1]),
        re.sub(r'(?s)""".*?"""|#[^\n]*', "", path.read_text()),
    )


def adaptive_functions():
    """Return each function's text by its name, in order, and the names inlined."""
    source = expanded(PACKAGE / "_compiled/adaptive/adaptive.pxi")
    _, *pieces = re.split(r"(?m)^cdef [^=\n(]*?(\w+)\(", source)
    inlined = set(re.findall(r"(?m)^cdef inline [^=\n(]*?(\w+)\(", source))
    assert len(inlined) > 100
    return dict(zip(pieces[::2], pieces[1::2], strict=True)), inlined


def calls_in(body):
    return set(re.findall(r"(?<![\w.])(\w+)\(", body))


def test_the_adaptive_loop_calls_only_what_comes_before():
    bodies, _ = adaptive_functions()
    names = list(bodies)
    for place, name in enumerate(names):
        assert not calls_in(bodies[name]) & set(names[place:]), name


def test_a_view_is_only_given_to_inlined_functions():
    """Any other call costs the copies for few inputs their constants, and so speed."""
    bodies, inlined = adaptive_functions()
    reached = {"attend"}
    for name in reversed(bodies):
        if name in reached:
            reached |= calls_in(bodies[name]) & inlined
            given = set(re.findall(r"(\w+)\(\s*s[,)]", bodies[name]))
            assert given <= inlined, name
    assert "take_step" in reached
