"""The README's sessions print what it shows, and the manual's links lead somewhere."""

import re

import pytest

from tests.support import ROOT, ran_well

README = ROOT / "README.md"
PROMPT = re.compile(r"\w+> ")
SESSIONS = re.findall(r"(?s)```text\n(.*?)```", README.read_text(encoding="utf-8"))


@pytest.mark.parametrize("session", SESSIONS, ids=["textbook", "engineer"])
def test_a_session_in_the_readme_prints_what_is_shown(session):
    rows = session.splitlines()
    typed = [PROMPT.sub("", row, count=1) for row in rows if PROMPT.match(row)]
    shown = [row for row in rows if not PROMPT.match(row) and row != "..."]
    printed = ran_well("\n".join(typed)).splitlines()
    assert [row for row in shown if row not in printed] == []


@pytest.mark.parametrize("page", [README, *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.stem)
def test_each_link_leads_to_a_page_and_its_heading(page):
    for name, heading in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / name if name else page).read_text(encoding="utf-8")
        titles = re.findall(r"(?m)^#+ (.*)", text)
        assert not heading or heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page():
    text = README.read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in text] == []
