"""What calls raise and warn of."""


class Error(Exception):
    """A call failed. The message names the place and the cause."""


class InvalidError(Error, ValueError):
    """An argument or a model breaks a rule, or a question is doubtful."""

    #: If a question was refused as doubtful, the name for `allow`.
    doubt: str | None = None


class ParseError(Error, ValueError):
    """A file, a formula or a certificate is malformed, or a program reaches a fault."""

    source: str | None = None
    line: int | None = None
    column: int | None = None


class UnsupportedError(Error):
    """The input has no exact meaning here, or the target cannot hold it."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class TooLargeError(Error):
    """A stated limit, such as the range of a 32-bit index, was passed."""


class OutOfMemoryError(Error, MemoryError):
    """The system refused an allocation."""


class StoppedError(Error):
    """The budget ran out before there was an answer."""

    #: "cancelled", "time-limit", "memory-limit" or "callback".
    reason: str = ""


class InternalError(Error):
    """The library found a fault in itself, and gives no answer."""


class QualsimWarning(UserWarning):
    """A doubt was allowed, or there is something to tell that cannot change the answer."""
