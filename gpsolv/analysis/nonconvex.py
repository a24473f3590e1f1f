"""Problems that are not geometric programs."""

from gpsolv.errors import NotApplicable
from gpsolv.model.form import form_of
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.solvers.interface import Options


def solve_nonconvex(system: System, options: Options) -> Solution:
    raise NotApplicable(f"no automatic method covers this problem: {form_of(system).obstacle}", "name a method")


def solve_global(system: System, options: Options) -> Solution:
    raise NotApplicable("no global method covers this problem", 'try plain "solve"')
