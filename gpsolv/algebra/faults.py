"""The error for a statement that reads well and cannot be carried out."""

from gpsolv.errors import InputError


class ModelError(InputError):
    """Trees keep no offsets, so the reader finds the place by looking for the subject in the statement."""

    def __init__(self, message: str, hint: str = "", subject: str = "") -> None:
        super().__init__(message, hint)
        self.subject = subject


class UnitMismatch(ModelError):
    """Two things that must have one dimension, and do not."""
