"""The failures that users meet. Each message is whole: it names the place and the cause, and holds no password."""


class HybridError(Exception):
    """Anything that stops a command with a message and no traceback."""


class InputError(HybridError):
    """A file, query or option that cannot be used."""

    def __init__(self, cause: str, source: str = "", line: int | None = None, column: int | None = None) -> None:
        place = ":".join(str(part) for part in (source, line, column) if part)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.source, self.line, self.column = cause, source, line, column


class StoreError(HybridError):
    """A store that cannot be reached, or refuses the request."""


class CutShort(HybridError):
    """The work stopped early. The rows so far stand, and the message is why the result is incomplete."""


class InconsistentError(HybridError):
    """The data contradicts the ontology."""
