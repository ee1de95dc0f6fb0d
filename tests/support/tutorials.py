"""Read a tutorial's page as the steps that it tells a person to take."""

import html
import re

from . import ROOT

_STEP = re.compile(r"^\d+\. .*(?:\n +\w.*)*", re.M)
_BOLD = re.compile(r"(\w+)\W*?\s+\*\*(.+?)\*\*", re.S)
_SETTINGS = re.compile(r"\| Setting \| Value \|\n.*\n((?: *\|.*\n)+)")
_PICTURE = re.compile(r"\(images/([\w-]+)\.png\)")
_QUOTATION = re.compile(r"(?:^ *> .*\n)+", re.M)
_NUMBER = re.compile(r"\d(?:[\d,.]*\d)?")


def page(name):
    return (ROOT / "docs" / f"tutorial-{name}.md").read_text(encoding="utf-8")


def steps(text):
    """Return (verb, object) in order. In a numbered step, all that is bold follows its verb."""
    found = [
        (step.start() + bold.start(), bold[1].lower(), " ".join(bold[2].split()))
        for step in _STEP.finditer(text)
        for bold in _BOLD.finditer(step[0])
    ]
    found += [(table.start(), "fill", dict(rows(table[1]))) for table in _SETTINGS.finditer(text)]
    found += [(image.start(), "photograph", image[1]) for image in _PICTURE.finditer(text)]
    found += [
        (quotation.start(), "read", " ".join(quotation[0].replace("> ", "").split()))
        for quotation in _QUOTATION.finditer(text)
    ]
    return [step[1:] for step in sorted(found)]


def rows(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def numbers(text):
    return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]


def passage_like(quotation, report):
    """Return the passage of a report that has the quotation's words, whatever its numbers."""
    words = " ".join(html.unescape(re.sub("<[^>]*>", " ", report)).split())
    found = re.search(_NUMBER.pattern.join(map(re.escape, _NUMBER.split(quotation))), words)
    assert found, f"The report does not say: {quotation}"
    return found[0]
