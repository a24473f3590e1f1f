"""What docs/architecture.md says about the code, beyond what import-linter holds."""

import re
from collections import Counter

from tests.support import ROOT

SOURCES = [path for path in (ROOT / "gpsolv").rglob("*.py") if path.name != "__init__.py"]


def test_no_folder_is_too_full_to_take_in():
    assert [folder.name for folder, count in Counter(path.parent for path in SOURCES).items() if count > 28] == []


def test_only_the_verdict_makes_a_solution():
    makers = [path.name for path in SOURCES if re.search(r"(?<!class )\bSolution\(", path.read_text(encoding="utf-8"))]
    assert makers == ["verdict.py"]
