"""Help, made from the commands themselves, and the shipped sessions."""

from gpsolv.document.blocks import Block, Blocks, Heading, Table, Toned, Verbatim, say
from gpsolv.errors import did_you_mean
from gpsolv.language.decoding import read_source
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.dispatcher import run_file
from gpsolv.shell.examples import shipped_sessions
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, command, find_command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import METHODS, ROUTE_SUMMARIES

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
    "set": ("set x = 2, y = 3", "Move the current point."),
}


@command(
    "help",
    usage="help [COMMAND]",
    summary="List the commands, or explain one; also ?.",
    example="help solve",
    completes=("commands",),
)
def show_help(session: Session, args: Arguments) -> Blocks:
    topic = args.text.lower()
    if not topic:
        return [
            Heading("Type a problem"),
            Table((), [(Toned(example, "name"), meaning) for example, meaning in _STATEMENTS.values()]),
            Heading("Then act on it"),
            Table((), [(Toned(name, "name"), find_command(name).summary) for name in COMMAND_NAMES]),
            say('"help solve" gives a command\'s form and an example. Tab completes.'),
        ]
    if statement := _STATEMENTS.get("min" if topic == "max" else topic):
        return [say(Toned(statement[0], "name")), say(statement[1])]
    if topic not in (*COMMAND_NAMES, *ALIASES):
        raise args.error(f'there is no command "{args.text}"', did_you_mean(topic, COMMAND_NAMES, '"help" lists them'))
    found = find_command(topic)
    blocks: list[Block] = [say(Toned(found.usage, "name")), say(found.summary)]
    if "methods" in found.completes:
        summaries = ROUTE_SUMMARIES | {name: method.summary for name, method in METHODS.items()}
        blocks.append(Table(("method", ""), list(summaries.items())))
    return [*blocks, say("For example:"), Verbatim("\n".join(f"    {line}" for line in found.example.split("\n")))]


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
    run_file(session, shipped[name], echo=True)
    return []
