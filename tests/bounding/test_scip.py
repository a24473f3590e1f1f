"""SCIP's settings against enumeration, and the ranges in which it is not asked."""

import math
import random
from itertools import islice, product

import numpy as np
import pytest

from gpsolv.bounding.incumbent import loose_cutoff
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.bounding.scip.proof import bounds_by_scip
from gpsolv.bounding.scip.settings import SOUND_SETTINGS
from gpsolv.solvers.interface import Options
from tests.bounding.test_provers import Stubborn, patches_of
from tests.support import ran_well


def scip_bounds(text, value):
    enclosure, incumbent = Enclosure(patches_of(text)), Stubborn(value)
    with np.errstate(all="ignore"):
        box = enclosure.ranges(loose_cutoff(incumbent), Options())
        return list(islice(bounds_by_scip(enclosure, box, incumbent, Options()), 30))


@pytest.mark.parametrize("seed", range(24))
def test_its_bound_never_passes_the_enumerated_optimum(seed):
    draw = random.Random(seed)
    top, target = draw.randint(12, 30), round(draw.uniform(1.1, 4), 4) if seed else 2.5452
    values = sorted({(a / b - target) ** 2 for a, b in product(range(1, top + 1), repeat=2)})
    bounds = scip_bounds(f"integer a, b; min (a/b - {target})^2; a <= {top}; b <= {top}", values[3])
    assert max(bounds, default=-math.inf) <= values[0] + 1e-6 * values[3]


@pytest.mark.parametrize(
    "text",
    [
        "min (x/1e9 - 1)^2 - 2*exp(-(x - 5)^2); 0 <= x <= 1e10",
        "min (x/1e9 - 1)^2 - 2*max(0, 1 - abs(x - 5)); 0 <= x <= 1e10",
        "min (x/1e3 - 1)^2 - 2/(1 + 1e4*(x - 5)^2); 0 <= x <= 1e4",
        "min x^9 - 2*x; 1e-9 <= x <= 1e9; x^9 + 1e9*y >= 1; 1e-9 <= y <= 1e20",
    ],
)
def test_it_is_not_asked_where_its_tolerances_could_hide_a_dip(text):
    assert scip_bounds(text, 1e-3) == []


def test_it_is_asked_where_the_ranges_are_modest():
    assert scip_bounds("min (x/9 - 1)^2 - 2*exp(-(x - 5)^2); 0 <= x <= 10", 1e-3)


@pytest.mark.parametrize("target", ["model.cip", "model.py as=pyomo"])
def test_exported_files_give_the_same_settings(target, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran_well(f"integer a, b\nmin (a/b - 2.5452)^2\na <= 20\nb <= 20\nexport {target}")
    text = (tmp_path / target.split()[0]).read_text(encoding="utf-8")
    assert [name for name in SOUND_SETTINGS if name not in text] == []
