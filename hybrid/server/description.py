"""The SPARQL 1.1 service description."""

from pyoxigraph import RdfFormat, parse, serialize
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

_DESCRIPTION = """
@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix format: <http://www.w3.org/ns/formats/> .

[] a sd:Service ;
    sd:endpoint <> ;
    sd:supportedLanguage sd:SPARQL11Query ;
    sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
    sd:defaultSupportedEntailmentProfile <http://www.w3.org/ns/owl-profile/DL> ;
    sd:resultFormat format:SPARQL_Results_JSON, format:SPARQL_Results_XML, format:SPARQL_Results_CSV,
        format:SPARQL_Results_TSV, format:Turtle, format:N-Triples .
"""
_PREFIXES = {"sd": "http://www.w3.org/ns/sparql-service-description#"}
_FORMATS = (RdfFormat.TURTLE, RdfFormat.N_TRIPLES, RdfFormat.RDF_XML, RdfFormat.JSON_LD)


def describe_service(request: Request) -> Response:
    accept = request.headers.get("accept", "")
    chosen = next((each for each in _FORMATS if each.media_type in accept), RdfFormat.TURTLE)
    try:
        triples = parse(_DESCRIPTION, RdfFormat.TURTLE, base_iri=str(request.url.replace(query="")))
    except ValueError:
        raise HTTPException(400, "the Host header is malformed") from None
    text = serialize(triples, format=chosen, prefixes=_PREFIXES)
    return Response(text, media_type=chosen.media_type, headers={"Vary": "Accept"})
