"""The texts that R2RML calls data errors, as regular expressions that Python and PostgreSQL read alike."""

from hybrid_rewriting.mapping.recipes import SCHEME
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import XSD

# Opens the message that a query is made to fail with.
DATA_ERROR = "data error in triples map"

_IRI_TEXT = r'(?:[^\u0000-\u0020\u007F-\u009F<>"{}|\\^`%#]|%[0-9A-Fa-f]{2})*'
VALID_IRI = f"{SCHEME}{_IRI_TEXT}(?:#{_IRI_TEXT})?"
# PostgreSQL reads a range beyond ASCII in the database's encoding, so there those controls need a test of their own.
VALID_IRI_BUT_FOR_CONTROLS = VALID_IRI.replace(r"-\u009F", "")

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_YEAR = "-?[0-9]{4,}"
_DATE = f"{_YEAR}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01])"
_TIME = r"(?:(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?|24:00:00(?:\.0+)?)"
_ZONE = "(?:Z|[+-][01][0-9]:[0-5][0-9])?"

INTEGER_FORMS: dict[Term, str] = {
    XSD[name]: pattern
    for names, pattern in {
        "integer long int short byte": "[+-]?[0-9]+",
        "nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte": "[+]?[0-9]+|-0+",
        "positiveInteger": "[+]?0*[1-9][0-9]*",
        "negativeInteger": "-0*[1-9][0-9]*",
        "nonPositiveInteger": "-[0-9]+|[+]?0+",
    }.items()
    for name in names.split()
}
LEXICAL_FORMS: dict[Term, str] = {
    **INTEGER_FORMS,
    **dict.fromkeys((XSD.double, XSD.float), f"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN"),
    XSD.decimal: _DECIMAL,
    XSD.boolean: "true|false|0|1",
    XSD.hexBinary: "(?:[0-9A-Fa-f]{2})*",
    XSD.date: _DATE + _ZONE,
    XSD.time: _TIME + _ZONE,
    XSD.dateTime: f"{_DATE}T{_TIME}{_ZONE}",
}
