"""A guided first sitting, at the real prompt."""

from gpsolv.document.blocks import Blocks, Toned, Verbatim, say
from gpsolv.language.syntax.line import Line
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.dispatcher import run_text
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.teaching.lessons import CLOSING, STEPS


class _Guide:
    """Watches the lines that succeed, and moves on when one is of the kind that the step asked for."""

    def __init__(self, session: Session) -> None:
        self.session, self.place = session, 0

    def card(self) -> Blocks:
        if self.place == len(STEPS):
            del self.session.watchers["tutorial"]
            return [say(), say(Toned(CLOSING, "good"))]
        told, line = STEPS[self.place]
        return [say(), say(Toned(f"Step {self.place + 1} of {len(STEPS)}. ", "good"), told), Verbatim(f"    {line}")]

    def __call__(self, line: Line, before: Workspace) -> None:
        asked = STEPS[self.place].line.split()[0]
        is_statement = any(sign in STEPS[self.place].line for sign in "<>") or asked == "min"
        system, old = self.session.system, before.system
        stated = system.objective != old.objective if asked == "min" else system.constraints != old.constraints
        if (stated and not line.command) if is_statement else line.command == asked:
            self.place += 1
            self.session.show(self.card())


@command(
    "tutorial",
    usage="tutorial [next|stop]",
    summary="A guided first quarter of an hour; next types the step for you.",
    example="tutorial",
)
def tutorial(session: Session, args: Arguments) -> Blocks:
    word, guide = args.text.lower(), session.watchers.get("tutorial")
    if word not in ("", "next", "stop"):
        raise args.error(
            f'tutorial does not take "{args.text}"', 'write "tutorial", "tutorial next" or "tutorial stop"'
        )
    if not session.interactive or session.open_files:
        return _played(session) if not word else []
    session.replay = []
    if not isinstance(guide, _Guide):
        if word:
            raise args.error("the tutorial is not running", '"tutorial" starts it')
        session.workspace, session.replay = Workspace(), ["new"]
        session.watchers["tutorial"] = guide = _Guide(session)
        told = 'Type each line shown, and try anything else in between. "tutorial" repeats the step, "tutorial next" '
        return [say(told, 'types it for you, and "tutorial stop" ends the lesson.'), *guide.card()]
    if word == "stop":
        del session.watchers["tutorial"]
        return [say("The tutorial has stopped; the problem stays.")]
    if word == "next":
        session.next_line = STEPS[guide.place].line
        return []
    return guide.card()


def _played(session: Session) -> Blocks:
    """With nobody to type, the lesson runs by itself, apart from the problem in hand."""
    scratch = Session(session.output)
    for count, (told, line) in enumerate(STEPS, 1):
        scratch.show([say(), say(f"Step {count} of {len(STEPS)}. {told}")])
        run_text(scratch, line, "<tutorial>", echo=True)
    return [say(CLOSING)]
