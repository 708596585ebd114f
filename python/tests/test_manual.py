"""Every output that the manual and the docstrings print is the real one, and every link leads somewhere."""

import doctest
import os
import pathlib
import re
import subprocess
import sys

import pytest

ROOT = pathlib.Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, pattern):
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def for_pages_with(marker):
    pages = [page for page in PAGES if marker in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", pages, ids=[page.stem for page in pages])


def assert_printed(command, shown, folder, path=os.environ["PATH"]):
    """A line of three dots stands for any lines."""
    # Without a runtime directory, Mesa's Vulkan driver prints a complaint of its own.
    environment = {"XDG_RUNTIME_DIR": str(folder), **os.environ, "PATH": path}
    done = subprocess.run(["bash", "-c", f"exec 2>&1; {command}"], cwd=folder, env=environment, stdout=subprocess.PIPE)
    assert doctest.OutputChecker().check_output(shown, done.stdout.decode(), doctest.ELLIPSIS), done.stdout.decode()


def test_docstrings():
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == "leapstream"]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(each.failed for each in outcomes) == 0 and sum(each.attempted for each in outcomes) > 10


@for_pages_with("```pycon")
def test_python_sessions(page):
    text = "\n".join(blocks(page, r"^```pycon\n(.*?)^```"))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page.name, page.name, 0))
    assert outcome.attempted and not outcome.failed


@for_pages_with("```console")
def test_commands(page, program, tmp_path, request):
    path = f"{pathlib.Path(program.path).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    for session in blocks(page, r"^```console\n(.*?)^```"):
        for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
            command, shown = step.split("\n", 1)
            if "--backend gpu" in command:
                request.getfixturevalue("gpu")
            if command.startswith("cat ") and not (tmp_path / command[4:]).exists():
                # That is how a page gives the reader a file.
                (tmp_path / command[4:]).write_text(shown)
            assert_printed(command, shown, tmp_path, path)


@for_pages_with("```\n\n```text")
def test_rust_programs(page, program, tmp_path):
    build = pathlib.Path(program.path).resolve().parent
    if not (build / "libleapstream.rlib").exists():
        pytest.skip("the library is not beside the program")
    for source, shown in blocks(page, r"^```rust\n((?:(?!^```).)*)^```\n\n```text\n(.*?)^```"):
        (tmp_path / "main.rs").write_text(source)
        rustc = f"rustc --edition 2024 -L {build}/deps --extern leapstream={build}/libleapstream.rlib main.rs"
        assert_printed(f"{rustc} && ./main", shown, tmp_path)


@for_pages_with("](")
def test_links(page):
    for target, anchor in blocks(page, r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)"):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = blocks(linked, r"^#+ ([^\n]*)")
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
