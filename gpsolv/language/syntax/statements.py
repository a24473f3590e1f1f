"""What a statement says, whichever notation it was typed in. Nearly all are rules; a scalar one has no loops."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from gpsolv.algebra.tree import Expr, Loop, Member, Sym
from gpsolv.model.indexed.symbolic_model import Rule, Use


@dataclass(frozen=True)
class Setting:
    """`set`, `fix` or `unfix`, for a name, a member, or a whole family."""

    keyword: str
    target: Sym | Member
    loops: tuple[Loop, ...] = ()
    value: Expr | None = None
    offset: int | None = field(default=None, compare=False)  # of a scalar's name


@dataclass(frozen=True)
class Sign:
    """One name of `x, y > 0` or `x, y >= 0`, which makes no constraint."""

    name: str
    sign: Literal["positive", "nonnegative"]
    offset: int


@dataclass(frozen=True)
class TableOptions:
    """How a table is read, whichever statement reads it."""

    keys: int | None = None  # how many columns make a member, if the statement says so
    sheet: str = ""  # of a workbook; by default the first that has cells
    skipped: tuple[str, ...] = ()  # the headings of columns that are passed over
    default: str | None = None  # what stands for a missing value, written as a cell is
    header: int | None = None  # the row of the headings, where the file leaves doubt


@dataclass(frozen=True)
class DataFile:
    """`data parts from FILE`, with the index as its rule; or `const G[a, b] from FILE`, with the constant."""

    rule: Rule
    file: str
    options: TableOptions = TableOptions()


@dataclass(frozen=True)
class UnitDefinition:
    """`unit pallet = 48 "piece"`; or with no size, `unit seat`."""

    name: str
    size: Fraction | None = None
    of: str = ""


Statement = Rule | Use | Setting | Sign | DataFile | UnitDefinition
