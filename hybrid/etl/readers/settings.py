"""What every record reader needs to know besides its input."""

from dataclasses import dataclass

from hybrid.etl.iris import DEFAULT_BASE, checked_iri
from hybrid.etl.record import language_tag, tidy
from hybrid_rewriting.errors import InputError


@dataclass(frozen=True)
class Settings:
    base: str = DEFAULT_BASE
    # For text that states none.
    language: str = ""
    # For records that name none.
    institution: str = ""
    encoding: str | None = None

    def __post_init__(self) -> None:
        checked_iri(self.base, "the base")
        if not self.base.endswith(("/", "#", ":")):
            object.__setattr__(self, "base", f"{self.base}/")
        if self.language and not language_tag(self.language):
            raise InputError(f"{self.language!r} is not a language tag such as en or de-AT")
        object.__setattr__(self, "language", language_tag(self.language))
        # It becomes part of IRIs, which must not depend on how its accents were typed.
        object.__setattr__(self, "institution", tidy(self.institution))
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{self.encoding!r} is not an encoding such as utf-8 or windows-1252") from None
