"""Help, made from the commands themselves, and the shipped sessions."""

from gpsolv.document.blocks import Block, Blocks, Table, Toned, Verbatim, say, separated
from gpsolv.errors import did_you_mean
from gpsolv.language.text.decoding import read_source
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.dispatcher import run_file
from gpsolv.shell.examples import shipped_sessions
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, MODULES, command, find_command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import METHODS, ROUTE_SUMMARIES, method_names
from gpsolv.teaching.topics import METHOD_NOTES, OTHER_WORDS, TERMS

_STATEMENTS = {
    "min": ("min z = 2x + 8/x", "The objective, with a name if you like; or max."),
    "constraint": ("area : x y >= 4", "A constraint in any arrangement; the label is optional."),
    "bounds": ("1 <= x <= 5", "Bounds on a variable."),
    "const": ("const rho = 1.23", "A named constant."),
    "var": ("var width, AR", "Names that are never cut into letters."),
    "integer": ("integer n", "A whole-number variable."),
    "free": ("free u", "A variable of either sign; by default they are positive."),
    "nonnegative": ("nonnegative x", "A variable that may also be 0; x, y >= 0 says the same."),
    "binary": ("binary b", "A variable that is 0 or 1."),
    "choose": ("choose d from 16, 20, 25", "A variable that takes one of these values."),
    "index": ("index seg = 1..n", "Members to loop over, as in w[i] >= 0.05 for i in seg, or sum(w[i] for i in seg)."),
    "def": ("def area = pi*r^2", "A named expression, reported with the answer."),
    "data": (
        'data parts from "parts.csv"',
        "An index from a table's first column, and a constant from each other; skip=Notes passes one over.",
    ),
    "units": (
        'var S "m^2"',
        'A unit stands in quotes, after a name or a number: S <= 300 "ft^2". '
        'Your own is defined as in unit pallet = 48 "piece"; unit seat makes a new dimension.',
    ),
    "model": ("model Wing(load)", "Statements, up to a line that says end, which use brings in under a name."),
    "use": ("use wing = Wing(load = W)", "An instance of a model, with names such as wing.S."),
    "fix": ("fix x = 3", "Hold a variable at a value, or with none, where it is."),
    "unfix": ("unfix x", "Free a fixed variable, or make a constant a variable."),
    "set": ("set x = 2, y = 3", "Move the current point."),
}


# A line of the overview for each, with the modules whose commands it lists. Any other module goes under "More".
_GROUPS = {
    "Look": ("look",),
    "Edit": ("edit",),
    "Algebra": ("algebra", "substitute"),
    "Reduce": ("preprocess",),
    "Solve": ("solve", "compare", "kkt"),
    "Study": ("study", "sweep", "designs", "fit", "plot"),
    "Learn": ("teach", "tutorial"),
    "Files": ("files", "export", "report"),
    "Scripts": ("script",),
    "More": (),
}


@command(
    "help",
    usage="help [COMMAND|METHOD|TERM|commands|statements|methods|terms]",
    summary="List the commands, or explain a command, a method or a term; also ? and solve?.",
    example="help solve",
    completes=("commands",),
)
def show_help(session: Session, args: Arguments) -> Blocks:
    topic = " ".join(args.words).lower()
    if not topic:
        return _overview()
    if statement := _STATEMENTS.get({"max": "min", "unit": "units"}.get(topic, topic)):
        return [say(Toned(statement[0], "name")), say(statement[1])]
    if topic in (*COMMAND_NAMES, *ALIASES):
        return [*_command(topic), *_method(topic), *_term(topic)]
    if blocks := _list(topic) or _term(topic) or _term(topic.removesuffix("s")) or _method(topic):
        return blocks
    hint = did_you_mean(topic, topics(), '"help" lists them')
    raise args.error(f'there is no command "{args.text}", and no method or term of that name', hint)


def topics() -> list[str]:
    """All that `help` takes."""
    lists = ("commands", "statements", "methods", "terms")
    return list(dict.fromkeys([*COMMAND_NAMES, *_STATEMENTS, "max", *method_names(), *TERMS, *lists]))


def _overview() -> Blocks:
    grouped = {module for modules in _GROUPS.values() for module in modules}
    rows = []
    for title, modules in _GROUPS.items():
        names = [name for module in modules or MODULES for name in MODULES[module] if modules or module not in grouped]
        rows.append((Toned(title, "name"), " ".join(names)))
    keywords = [name for name in _STATEMENTS if name not in ("min", "constraint", "bounds", "units")]
    examples = (Toned(_STATEMENTS[name][0], "name") for name in ("min", "constraint"))
    return [
        say("Type a problem, such as ", *separated(examples, " and "), ", and then solve."),
        Table((), [(Toned("State", "name"), " ".join(["min", "max", *keywords])), *rows]),
        say('Ask of any command, method or term: "solve?", "help harmonic", "help slack".'),
        say('"help commands", "help statements", "help methods" and "help terms" give lists.'),
    ]


def _list(topic: str) -> Blocks:
    match topic:
        case "commands" | "all":
            rows = {name: find_command(name).summary for name in COMMAND_NAMES}
        case "statements":
            rows = dict(_STATEMENTS.values())
        case "methods":
            rows = _method_summaries()
        case "terms" | "topics":
            rows = {name: meaning.partition(". ")[0].removesuffix(".") + "." for name, meaning in TERMS.items()}
        case _:
            return []
    return [Table((), [(Toned(name, "name"), meaning) for name, meaning in rows.items()])]


def _command(name: str) -> Blocks:
    found = find_command(name)
    blocks: list[Block] = [say(Toned(found.usage, "name")), say(found.summary)]
    if "methods" in found.completes:
        blocks.append(Table(("method", ""), list(_method_summaries().items())))
    return [*blocks, say("For example:"), Verbatim("\n".join(f"    {line}" for line in found.example.split("\n")))]


def _method_summaries() -> dict[str, str]:
    return {name: METHODS[name].summary if name in METHODS else ROUTE_SUMMARIES[name] for name in method_names()}


def _method(name: str) -> Blocks:
    if not (summary := _method_summaries().get(name)):
        return []
    blocks = [say(Toned(f"solve {name}", "name"), f": {summary}.")]
    if name in METHOD_NOTES and not METHODS[name].is_added:
        blocks += [say(METHOD_NOTES[name]), say(f'"solve {name} trace=on" shows its working.')]
    return blocks


def _term(word: str) -> Blocks:
    name = OTHER_WORDS.get(word, word)
    return [say(Toned(name, "name")), say(TERMS[name])] if name in TERMS else []


@command("examples", usage="examples", summary="List the sessions that ship with gpsolv.", example="examples")
def examples(session: Session, args: Arguments) -> Blocks:
    args.none()
    rows = [
        (Toned(name, "name"), read_source(path).partition("\n")[0].lstrip("# "))
        for name, path in shipped_sessions().items()
    ]
    rows.sort(key=lambda row: not row[0].text.startswith("lesson"))
    return [Table((), rows), say('"example mx" or "example lesson1" replays one.')]


@command(
    "example",
    usage="example NAME",
    summary="Replay a shipped session in place of the problem.",
    example="example mx",
    completes=("examples",),
)
def example(session: Session, args: Arguments) -> Blocks:
    shipped, name = shipped_sessions(), args.text.lower().removesuffix(".alg")
    name = next((full for full in shipped if full.startswith("lesson") and full.partition("_")[0] == name), name)
    if name not in shipped:
        raise args.error(f'there is no example "{args.text}"', did_you_mean(name, shipped, '"examples" lists them'))
    session.workspace = Workspace()
    classroom_of(session).lesson = None
    run_file(session, shipped[name], echo=True)
    return []
