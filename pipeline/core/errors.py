"""Errors that reach the user as one message and an exit code."""


class ReservingError(Exception):
    """A failure whose message is complete and safe to show."""

    exit_code = 1


class InputError(ReservingError):
    """The data, the settings or the command are wrong; trying again will not help."""

    exit_code = 2


class RefusalError(InputError):
    """A method cannot fit these triangles. The message names the cells."""


class BlockedError(ReservingError):
    """The data checks stopped the closing."""

    exit_code = 3


class UnreachableError(ReservingError):
    """A database did not accept the connection; it may later."""

    exit_code = 2


class BusyError(ReservingError):
    """The source is locked, or was reloaded while it was read; trying again may help."""
