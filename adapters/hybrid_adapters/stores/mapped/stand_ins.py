"""Carry characters that the database's encoding lacks through SQL.

Such a character, in a constant of the query or of the mapping, is sent as a word that no data holds. So it equals no
value, and comes back in the terms that are made with it.
"""

import re
import secrets
from collections.abc import Collection

_MARK = f"x{secrets.token_hex(12)}"
_STAND_IN = re.compile(f"{_MARK}([0-9a-f]{{6}})")
# The label of a blank node is its text in hexadecimal.
_IN_LABEL = re.compile(f"{_MARK.encode().hex()}([0-9a-f]{{12}})")


def with_stand_ins(sql: str, lacking: Collection[str]) -> str:
    return sql.translate({ord(character): f"{_MARK}{ord(character):06x}" for character in lacking})


def restored(text: str) -> str:
    text = _STAND_IN.sub(lambda found: chr(int(found[1], 16)), text)
    return _IN_LABEL.sub(lambda found: chr(int(bytes.fromhex(found[1]), 16)).encode().hex(), text)
