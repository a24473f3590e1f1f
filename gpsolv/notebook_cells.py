"""`%%gpsolv` cells, which all work on one lasting problem."""

from typing import Any

from gpsolv.api import Session
from gpsolv.errors import GpsolvError


class CellError(GpsolvError):
    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return [self.message]


def register(shell: Any) -> None:
    """Gives an IPython shell the `gpsolv` magic."""
    session = Session()

    def gpsolv(line: str, cell: str | None = None) -> Session | None:
        """Runs lines as the gpsolv prompt would. `%gpsolv` alone gives the Session that the cells share."""
        text = "\n".join(filter(None, (line, cell)))
        if not text and cell is None:
            return session
        try:
            session.run(text)
        except GpsolvError as error:
            raise CellError(_in_words(error)) from None
        finally:
            for bundle in session._recorder.transcript().bundles():
                shell.display_pub.publish(bundle)
        return None

    shell.register_magic_function(gpsolv, magic_kind="line_cell")


def _in_words(error: GpsolvError) -> str:
    lines = [error.message]
    if place := error.place:
        where = f"line {place.line}" if place.source == "<text>" else str(place)
        lines = [f"{where}: {error.message}", f"    {place.text}", " " * (3 + place.column) + "^"]
    if error.hint:
        lines.append(f"  fix: {error.hint}")
    return "\n".join(lines)
