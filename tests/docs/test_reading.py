"""Links resolve, the README repeats its figures rightly, and every example is either run or listed."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from docs.listed import can_run, reason_not_to_run
from docs.pages import PAGES, ROOT, Example, anchors, examples, inline, links

each_page = pytest.mark.parametrize("page", PAGES)


@each_page
def test_links_and_their_anchors_resolve(page):
    broken = []
    for link in links(page):
        scheme, _, path, _, anchor = urlsplit(unquote(link))
        target = ((ROOT / page).parent / path if path else ROOT / page).resolve()
        if not scheme and not (target.exists() and (not anchor or anchor in anchors(target))):
            broken.append(link)
    assert not broken
    text = "".join(token.content for token in inline(page) if token.type == "text")
    assert not re.findall(r"\[[^\]]+\]\[[^\]]+\]", text), "These references have no definition."


def test_the_readme_lists_every_page():
    assert not set(PAGES[1:]) - set(links("README.md"))


def test_the_readmes_results_are_those_of_the_benchmarks():
    """A cell such as `70.0 / 72.2` must have its figures in one row there."""

    def figures(text):
        return set(re.findall(r"\d+\.\d+", text))

    rows = [figures(line) for line in (ROOT / "docs/benchmarks.md").read_text().splitlines() if "|" in line]
    cells = re.findall(r"(?<=\| )[\d./ ]+(?= \|)", (ROOT / "README.md").read_text())
    assert cells
    assert not [cell for cell in cells if not any(figures(cell) <= row for row in rows)]


@each_page
def test_every_example_is_run_or_listed(page):
    unknown = [str(each) for each in examples(page) if not can_run(each) and not reason_not_to_run(each)]
    assert not unknown, "Classify these in tests/docs/listed.py."


@pytest.mark.parametrize(
    "command",
    [
        "sudo reboot",
        "echo $(whoami)",
        "hindtrack watch",
        "curl example.invalid/v1/streams",
        "curl localhost:7879/v1/streams",
        "hindtrack export --url other.invalid:7878",
        "hindtrack video rtsp://other.invalid/stream",
        "export HINDTRACK_URL=https://other.invalid",
    ],
)
def test_an_unknown_program_or_address_is_never_run(command):
    example = Example("nowhere", "sh", command)
    assert reason_not_to_run(example) or not can_run(example)
