"""The docs' examples, as they are written."""

import doctest
import re
import shutil
import subprocess

import pytest


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/commands.md", "docs/input.md", "docs/recipes.md", "docs/sharding.md"],
)
def test_the_transcripts_are_what_the_commands_print(root, sh, blocks, page):
    shutil.copytree(root / "examples", "examples")
    if page == "README.md":
        sh("fksbuild examples/fruit.txt fruit.idx")
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, expected = step.split("\n", 1)
            done = subprocess.run(
                ["bash", "-c", f"exec 2>&1; {command}"], capture_output=True, check=False
            )
            assert untimed(done.stdout.decode()) == untimed(expected), command


def untimed(text):
    return re.sub(r"[\d.]+ s$", "", text, flags=re.MULTILINE)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_give_what_they_show(root, sh, blocks, page):
    sh(f"fksbuild '{root}/examples/fruit.txt' fruit.idx")
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 < attempted


def test_every_link_leads_somewhere(root):
    pages = [*root.glob("*.md"), *root.glob("docs/*.md"), *root.glob("tests/*/README.md")]
    prose = {page: re.sub(r"(?ms)^```.*?^```", "", page.read_text()) for page in pages}
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)]+)\)", prose[page])]
    assert links
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), (page, link)
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), flags=re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link
