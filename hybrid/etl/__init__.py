"""Museum records to EDM triples, as generators that compose.

report = Report()
records = read_records("export.xml", report=report)
records = enrich_records(records, ontology="thesaurus.ttl", report=report)
write_file(records, "collection.nt")
"""

from hybrid.etl.enriching import enrich_records
from hybrid.etl.reading import read_records
from hybrid.etl.record import Record
from hybrid.etl.report import Report
from hybrid.etl.writers.destinations import to_triples, write_file, write_store

__all__ = ["Record", "Report", "enrich_records", "read_records", "to_triples", "write_file", "write_store"]
