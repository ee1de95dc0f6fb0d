"""The manual's links, its guide to the tools, and the citation file."""

import re

import pytest

import credible_maps
from credible_maps.catalogue import TOOLS
from support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_guide_names_every_tool_as_the_menu_does():
    guide = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
    assert [tool.name for tool in TOOLS if f"| {tool.title} | `{tool.name}` |" not in guide] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {credible_maps.__version__}\n" in (ROOT / "CITATION.cff").read_text()
