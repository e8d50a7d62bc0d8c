"""The exceptions and the warning. The extension module raises these too."""


class Error(Exception):
    """Any failure of eikomesh. Its message names the place, the cause and the cure."""


class InputError(Error, ValueError):
    """An argument, or the content of a file, is not valid."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class TooLargeError(Error, MemoryError):
    """The work would exceed a limit on size or memory."""


class ModelError(Error, RuntimeError):
    """A model was run and gave no answer: a wave died, a cell blew up, or a search did not settle."""


class ExternalError(Error, RuntimeError):
    """Mmg is missing or failed."""


class EikomeshWarning(UserWarning):
    """Something was repaired, inferred or not achieved.

    Attributes:
        kind: What it is about, such as `non_acute` or `doubtful_unit`. A program can decide by this.
        setting: The name of the option or the key that it concerns, if there is one.
    """

    def __init__(self, message: str, kind: str = "unknown", setting: str | None = None) -> None:
        super().__init__(message)
        self.kind, self.setting = kind, setting
