"""The methods by name. A method's module is imported when it first runs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any

from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from gpsolv.errors import InputError, did_you_mean
from gpsolv.lowering.signomial.program import Program
from gpsolv.solvers.interface import Options, Result
from gpsolv.solvers.stopping import SINGULAR
from gpsolv.solvers.user_methods import run_added

AUTO = "auto"
LOCAL = "local"
GLOBAL = "global"
# These choose their own methods.
ROUTE_SUMMARIES = {
    AUTO: "the default: whatever suits the problem",
    LOCAL: "a quick local optimum, with no search for a proof",
    GLOBAL: "branch and bound, until the best optimum is proved",
}


@dataclass(frozen=True)
class Method:
    """`solve(problem, options)` returns a Result, or raises NotApplicable with the reason."""

    name: str
    summary: str
    solve: Callable[[Any, Options], Result]
    settings: tuple[str, ...] = ()  # the names of its own options
    takes_system: bool = False  # it needs more than a Program holds, and its point is over System.variables
    shows_working: bool = False  # even without trace=on
    is_added: bool = False  # by a user or another package


def _built_in(
    module: str, summary: str, settings: tuple[str, ...] = (), takes_system: bool = False, shows_working: bool = False
) -> Method:
    def solve(problem: Any, options: Options) -> Result:
        try:
            return import_module(f"gpsolv.solvers.{module}").solve(problem, options)
        except LinAlgError:
            return Result(None, stopped=SINGULAR)

    return Method(module.partition(".")[2], summary, solve, settings, takes_system, shows_working)


METHODS = {
    method.name: method
    for method in (
        _built_in("classic.zerodd", "the weights from Rule II alone, at zero degree of difficulty"),
        _built_in("classic.poscon", "Ratliff's condensation of a posynomial in one variable"),
        _built_in("classic.multicon", "Ratliff's condensation, one variable at a time"),
        _built_in("classic.sigcon", "condensation of an unconstrained signomial"),
        _built_in(
            "classic.series", "condense to zero difficulty, solve by the four rules, and repeat", shows_working=True
        ),
        _built_in("classic.harmonic", "Pomeroy's harmonic programming"),
        _built_in("classic.partan", "parallel tangents on the dual"),
        _built_in("classic.columns", "column generation on the dual"),
        _built_in("geometric.lp", "one linear program, when every row is a single term"),
        _built_in("geometric.interior", "a primal-dual interior-point method for any posynomial problem"),
        _built_in("signomial.condense", "Avriel and Williams's successive condensation"),
        _built_in("signomial.reversed", "successive harmonic means"),
        _built_in("signomial.cuts", "Yan's reduced gradient with cutting planes", takes_system=True),
        _built_in(
            "signomial.multipliers",
            "Yan's method of multipliers, for equalities",
            ("scheme", "k0", "phi"),
            takes_system=True,
        ),
    )
}
# These came after 1.0, so a method that someone adds under such a name takes its place.
_LATER = {"series": METHODS["series"]}
_RESERVED = {AUTO, GLOBAL, *METHODS, "tol", "iterations", "time", "trace"} - _LATER.keys()


def register_method(name: str, function: Callable[[Program], ArrayLike], summary: str = "") -> None:
    """Adds a method of your own, which takes a Program and returns one value per variable."""
    if not (name.isidentifier() and name == name.lower()):
        raise InputError(f'"{name}" cannot name a method', "use one word in lower case")
    if name in _RESERVED:
        raise InputError(f'the name "{name}" is taken', "choose another")
    METHODS[name] = Method(name, summary or "an added method", partial(run_added, function), is_added=True)


@cache
def _register_installed() -> None:
    """Reading the packages' metadata is slow, so it waits until a name is missing or all names are wanted."""
    from importlib.metadata import EntryPoint, entry_points

    def load_and_run(entry: EntryPoint, program: Program) -> ArrayLike:
        return entry.load()(program)

    for entry in entry_points(group="gpsolv.methods"):
        if METHODS.get(entry.name) is _LATER.get(entry.name):  # the name is free, or still has our later method
            with suppress(InputError):  # one package's bad name must not take the other methods away
                register_method(entry.name, partial(load_and_run, entry), f"from {entry.value}")


def method_names() -> list[str]:
    _register_installed()
    return list(dict.fromkeys([AUTO, *METHODS, LOCAL, GLOBAL]))


def find_method(name: str) -> Method:
    if name in _LATER:
        _register_installed()
    if name not in METHODS and name not in (known := method_names()):
        raise InputError(f'there is no method "{name}"', did_you_mean(name, known, f"choose from {', '.join(known)}"))
    return METHODS[name]
