"""The vocabularies of heritage data, and our own for the links that enrichment makes."""

from hybrid_rewriting.syntax.vocabulary import Namespace

DC = Namespace("http://purl.org/dc/elements/1.1/")
DCTERMS = Namespace("http://purl.org/dc/terms/")
EDM = Namespace("http://www.europeana.eu/schemas/edm/")
ORE = Namespace("http://www.openarchives.org/ore/terms/")
SKOS = Namespace("http://www.w3.org/2004/02/skos/core#")
# Dublin Core's properties hold the source text, and OWL 2 DL lets no property hold both text and individuals.
LINK = Namespace("urn:hybrid:link:")
