"""Load LUBM's files into the tables of schema.sql, and make a role that may only SELECT."""

import gzip
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pyoxigraph

HERE = Path(__file__).parent
MAPPING = HERE / "mapping.ttl"
# Parents first.
TABLES = """university department research_group faculty course student enrolment teaching_assistant publication
    coauthor"""
RANKS = ("FullProfessor", "AssociateProfessor", "AssistantProfessor", "Lecturer")
DEGREES = ("undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom")
CONTACT = ("name", "emailAddress", "telephone")

Facts = dict[str, list[str]]
Row = tuple[object, ...]


def read_triples(path: Path) -> Iterator[pyoxigraph.Quad]:
    """Without the header, which describes the file."""
    quads = pyoxigraph.parse(gzip.decompress(path.read_bytes()), pyoxigraph.RdfFormat.RDF_XML, base_iri="urn:file")
    return (quad for quad in quads if quad.subject.value != "urn:file")


def load_tables(url: str, files: Iterable[Path]) -> str:
    """Fill an empty database, and return its URL for the new role."""
    tables = _table_rows(files)
    role, password = f"reader_{secrets.token_hex(4)}", secrets.token_hex(8)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute((HERE / "schema.sql").read_bytes())
        for table in TABLES.split():
            with connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
                for row in tables[table]:
                    copy.write_row(row)
        connection.execute("VACUUM ANALYZE")
        connection.execute(f"CREATE ROLE {role} LOGIN PASSWORD '{password}'")
        connection.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        connection.execute(f"REVOKE TEMPORARY ON DATABASE {connection.info.dbname} FROM PUBLIC")
    parts = urlsplit(url)
    return parts._replace(netloc=f"{role}:{password}@{parts.hostname}:{parts.port}").geturl()


def _table_rows(files: Iterable[Path]) -> dict[str, list[Row]]:
    subjects: dict[str, Facts] = defaultdict(lambda: defaultdict(list))
    for path in files:
        for quad in read_triples(path):
            subjects[quad.subject.value][quad.predicate.value.partition("#")[2]].append(quad.object.value)
    teachers = {course: member for member, facts in subjects.items() for course in facts["teacherOf"]}
    tables = defaultdict(list)
    for subject, facts in subjects.items():
        for table, row in _rows(subject, facts, teachers):
            tables[table].append(row)
    return tables


def _rows(subject: str, facts: Facts, teachers: dict[str, str]) -> Iterator[tuple[str, Row]]:
    def first(*names: str) -> list[str | None]:
        return [next(iter(facts[name]), None) for name in names]

    steps = _steps(subject)
    kind = steps[-1][0]
    if "Department" not in dict(steps):
        yield "university", (steps[0][1], *first("name"))
        return
    department = steps[1][1], steps[0][1]
    key = (*department, *_local_key(subject))
    degrees = [degree and _steps(degree)[0][1] for degree in first(*DEGREES)]
    if len(steps) == 2:
        yield "department", (*department, *first("name"))
    elif kind == "ResearchGroup":
        yield "research_group", (*department, steps[-1][1])
    elif kind in RANKS:
        yield "faculty", (*key, *first(*CONTACT, "researchInterest"), bool(facts["headOf"]), *degrees)
    elif kind.endswith("Course"):
        yield "course", (*key, *first("name"), *_local_key(teachers[subject]))
    elif kind == "Publication":
        key = (*department, *steps[2], steps[3][1])
        yield "publication", (*key, *first("name"))
        students = (author for author in facts["publicationAuthor"] if "Student" in author)
        yield from (("coauthor", (*key, *_local_key(student))) for student in students)
    else:
        assists_research = any(name.endswith("#ResearchAssistant") for name in facts["type"])
        advisor = _local_key(facts["advisor"][0]) if facts["advisor"] else (None, None)
        yield "student", (*key, *first(*CONTACT), assists_research, degrees[0], *advisor)
        for table, name in ("enrolment", "takesCourse"), ("teaching_assistant", "teachingAssistantOf"):
            yield from ((table, (*key, *_local_key(course))) for course in facts[name])


def _steps(iri: str) -> list[tuple[str, str]]:
    """`http://www.Department1.University0.edu/Course7` gives Department 1, University 0, Course 7."""
    return re.findall(r"([A-Z][A-Za-z]+)(\d+)", iri)


def _local_key(iri: str) -> tuple[str, str]:
    return _steps(iri)[-1]
