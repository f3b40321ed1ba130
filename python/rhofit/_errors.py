"""Exceptions and warnings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Error(Exception):
    """The base of rhofit's exceptions. `hint`, if not None, says what to try next."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        Exception.__init__(self, message)
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.args[0]}\nhint: {self.hint}" if self.hint else str(self.args[0])


class InputError(Error, ValueError):
    """The data or the options are wrong, or ask for more than a limit allows."""


class SystemFailure(Error, OSError):
    """The system refused, as when an output cannot be written."""


class NumericalError(Error, ArithmeticError):
    """A computation broke down."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a fit. `result` is the `Reconstruction` or `Series` so far, to pass as `start`."""

    def __init__(self, result: Any) -> None:
        super().__init__("the state so far is this exception's `result`")
        self.result: Any = result


class TomographyWarning(UserWarning):
    """A reason to doubt a result. `code` is its kind, such as `poor_fit`."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def extra(name: str) -> Iterator[None]:
    """Has a failed import name the extra that brings the package."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error}; rhofit.{name} needs the extra: pip install 'rhofit[{name}]'"
        raise ModuleNotFoundError(message, name=error.name) from error
