"""The manual's examples run.

The examples of a page run in order, in one empty directory: its `python` blocks in one namespace,
its `cpp` blocks each as a program, and the lines of its `sh` blocks that call `wafom`.
"""

import ast
import doctest
import importlib.util
import os
import re
import shlex
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import wafom

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
OPTIONAL = {"distributed", "jax", "matplotlib", "qmcpy"}


def shell(command):
    arguments = ["bash", "-o", "pipefail", "-c", command]
    return f"__import__('subprocess').run({arguments!r}, check=True)"


def cpp_program(code):
    """Return a block as a whole program; one without `main` becomes its body."""
    if "int main(" in code:
        return code
    includes = "".join(re.findall(r"^#include .*\n", code, re.MULTILINE))
    body = re.sub(r"^#include .*\n", "", code, flags=re.MULTILINE)
    usual = "".join(f"#include <{name}>\n" for name in ("fstream", "iostream", "wafom/wafom.hpp"))
    return f"{includes}{usual}int main() {{\n{body}}}\n"


def statements(page, tool, request):
    """Yield a page's examples as Python."""
    text = page.read_text("utf-8")
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            if "import torch" in code and importlib.util.find_spec("torch") is None:
                continue  # Only `tests/run --all` installs it, and the rest of the page must run.
            for name in OPTIONAL & set(re.findall(r"(?:import|from) (\w+)", code)):
                if importlib.util.find_spec(name) is None:
                    pytest.skip(f"{name} is not installed")
            numbered = "\n" * text.count("\n", 0, block.start(2)) + code
            yield f"exec(compile({numbered!r}, {str(page)!r}, 'exec'))"
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            yield from (shell(line) for line in lines if line.startswith("wafom "))
        elif language == "cpp":
            compiler = [tool("c++"), "-std=c++17", "-O1", "-pthread", f"-I{ROOT}/cpp/include"]
            if "catalogue.hpp" in code:
                compiler.append(f"-I{request.getfixturevalue('catalogue_include')}")
            source = shlex.quote(cpp_program(code))
            yield shell(f"{shlex.join(compiler)} -xc++ - -o example <<<{source} && ./example")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, run, tool, request, tmp_path):
    program = "\n".join([*statements(page, tool, request), "print('the end')"])
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "MPLBACKEND": "agg", "JAX_PLATFORMS": "cpu"}
    assert run(sys.executable, "-c", program, cwd=tmp_path, env=environment).endswith("the end\n")


def links(page):
    """Return the file and the anchor, perhaps empty, of each link within the project."""
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose)
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors(page):
    """Return the anchors that GitHub gives a page's headings."""
    titles = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchors(target).count(anchor) != 1)
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) - {target for target, _ in links(readme)} == set()


def docstrings():
    """Yield each docstring with examples, by its source: public classes claim another module."""
    for path in sorted(Path(wafom.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                text = ast.get_docstring(node) or ""
                if ">>>" in text:
                    name = getattr(node, "name", path.parent.name)
                    yield pytest.param(text, str(path), id=f"{path.stem}.{name}")


@pytest.mark.parametrize(("text", "path"), list(docstrings()))
def test_docstring_examples(text, path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(text, {"wafom": wafom, "np": np}, path, path, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test)
    assert (failed, attempted > 0) == (0, True)
