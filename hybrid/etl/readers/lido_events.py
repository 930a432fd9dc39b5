"""Tell the types of LIDO events, by their terms in several languages and their numbers in the LIDO terminology."""

import re
from enum import Enum, auto
from functools import lru_cache

from hybrid.etl.text import fold


class Event(Enum):
    MAKING = auto()
    FINDING = auto()
    PUBLISHING = auto()
    OTHER = auto()


# The first that matches.
_PATTERNS = {
    Event.OTHER: r"reprodu|recreat",
    Event.MAKING: r"^\s*$|produ[ckzt]|creat|creaz|manufact|making|minting|fabrica|herstell|hergestellt|entsteh"
    r"|schopfung|pragung|vervaardig|tillverk|valmistus|κατασκευ|παραγωγ|δημιουργ|lido00007|lido00012",
    Event.FINDING: r"\bfind|\bfound\b|\bfund\b|gefunden|auffind|excavat|ausgrab|discover|descoper|decouverte|vondst"
    r"|ritrovam|hallazgo|ευρεσ|ανασκαφ|lido00002|lido00033",
    Event.PUBLISHING: r"publi[cs]|veroffentlich|lido00228",
}


@lru_cache(maxsize=1024)
def event_named(names: str) -> Event:
    return next((event for event, pattern in _PATTERNS.items() if re.search(pattern, fold(names))), Event.OTHER)
