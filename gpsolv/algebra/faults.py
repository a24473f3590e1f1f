"""The error for a statement that reads well and cannot be carried out."""

from typing import Self

from gpsolv.errors import InputError


class ModelError(InputError):
    """Trees keep no offsets, so the reader finds the place by looking for the subject in the statement."""

    def __init__(self, message: str, hint: str = "", subject: str = "") -> None:
        super().__init__(message, hint)
        self.subject = subject
        self.is_elsewhere = False

    def within(self, statement: str) -> Self:
        """The same fault, when it is that of another statement than the one which is being read."""
        moved = type(self)(f"in {statement}, {self.message}", self.hint)
        moved.is_elsewhere = True
        return moved


class UnitMismatch(ModelError):
    """Two things that must have one dimension, and do not."""
