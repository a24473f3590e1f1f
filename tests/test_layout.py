"""What docs/architecture.md says about the code, beyond what import-linter holds."""

import re
from collections import Counter

from tests.support import ROOT

SOURCES = [path for path in (ROOT / "gpsolv").rglob("*.py") if path.name != "__init__.py"]


def test_no_two_files_share_a_name():
    assert [name for name, count in Counter(path.name for path in SOURCES).items() if count > 1] == []


def test_only_the_verdict_makes_a_solution():
    makers = [path.name for path in SOURCES if re.search(r"(?<!class )\bSolution\(", path.read_text(encoding="utf-8"))]
    assert makers == ["verdict.py"]
