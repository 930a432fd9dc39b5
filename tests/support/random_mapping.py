"""A random database, a random mapping over it, and the graph that they make, worked out row by row in Python."""

from decimal import Decimal
from urllib.parse import quote

from hybrid_rewriting.syntax.terms import iri, literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD
from tests.support.mapped import EX, PREFIXES, ex

BASE = f"{EX}n/"
SCHEMA = """
CREATE TYPE kind AS ENUM ('A', 'B', 'AB');
CREATE TABLE unit (id int PRIMARY KEY, code varchar(20) UNIQUE, kind kind NOT NULL, boss int);
CREATE TABLE person (id bigint PRIMARY KEY, name text, unit int REFERENCES unit, kind kind, score numeric,
                     friend bigint REFERENCES person);
CREATE TABLE pair (a int REFERENCES unit, b text COLLATE "POSIX", code varchar(20) REFERENCES unit (code),
                   PRIMARY KEY (a, b));
CREATE TABLE note (a int, b text COLLATE "POSIX", name char(2), link text, FOREIGN KEY (a, b) REFERENCES pair);
"""
NUMBERS = [1, 2, 12, -1, 21]
TEXTS = ["1", "2", "12", "01", "-1", "1-2", "2-1", "1-", "", "A", "B", "A1", "a b", "a%20b", "1/2", "é", 'q"\\']
LINKS = [f"{EX}n/1", "1", "2", f"{EX}n/2", f"{EX}n/1-2", f"{EX}n/a%20b", f"{EX}A", f"{EX}n/1/2", f"{EX}pA"]
KINDS = ["A", "B", "AB"]
CLASSES = [ex(name) for name in KINDS]
PROPERTIES = [ex(f"p{name}") for name in KINDS]

COLUMNS = {
    "unit": ["id", "id", "id", "code", "kind", "boss"],
    "person": ["id", "id", "id", "name", "unit", "kind", "score", "friend"],
    "pair": ["a", "a", "b", "code"],
    "note": ["a", "a", "b", "name", "link"],
}
NUMERIC = {"id", "a", "unit", "boss", "friend", "score", "n"}
QUERIES = {
    "SELECT * FROM unit WHERE kind = 'A'": COLUMNS["unit"],
    "SELECT * FROM unit WHERE kind IN ('B', 'AB') AND boss IS NOT NULL": COLUMNS["unit"],
    "SELECT id, boss AS code FROM unit u WHERE u.id > 1 OR boss = 2": ["id", "code"],
    "SELECT DISTINCT id, unit, name FROM person WHERE kind = 'B' AND unit BETWEEN 1 AND 12": ["id", "unit", "name"],
    "SELECT * FROM person WHERE kind <> 'B'": COLUMNS["person"],
    "SELECT p.id, u.code, u.id AS unit FROM person p JOIN unit u ON p.unit = u.id": ["id", "code", "unit"],
    "SELECT p.id, u.id AS unit FROM person p, unit u WHERE p.score = u.boss": ["id", "unit"],
    "SELECT u.id, p.name FROM unit u LEFT JOIN person p ON p.unit = u.id": ["id", "name"],
    "SELECT a, count(*) AS n FROM note GROUP BY a": ["a", "n"],
    "SELECT id, name FROM person ORDER BY id LIMIT 2": ["id", "name"],
}
TEMPLATES = ["n/{}"] * 8 + ["n/{}-{}", "n/{}/{}", "n/{}{}", "n/1{}", "n/{}-1", "m/{}", "n/A{}", "n/{}-{}/{}"]


def fill(connection, random):
    def some(values, nulls=0.2):
        return None if random.random() < nulls or not values else random.choice(values)

    ids, codes = random.sample(NUMBERS, 4), [*random.sample(TEXTS, 3), None]
    people = random.sample(NUMBERS, 4)
    pairs = sorted({(random.choice(ids), random.choice(TEXTS)) for _ in range(6)})
    scores = [Decimal(text) for text in ("1", "1.0", "2.50", "12")]
    names = [text for text in TEXTS if len(text) < 3]
    tables = {
        "unit": [(n, code, some(KINDS, 0), some(NUMBERS)) for n, code in zip(ids, codes, strict=True)],
        "person": [
            (n, some(TEXTS), some(ids), some(KINDS), some(scores), some(people[: place + 1]))
            for place, n in enumerate(people)
        ],
        "pair": [(*pair, some(codes)) for pair in pairs],
        "note": [(*(some(pairs) or (some(NUMBERS), None)), some(names), some(LINKS)) for _ in range(6)],
    }
    connection.execute(SCHEMA)
    for name, rows in tables.items():
        connection.cursor().executemany(f"INSERT INTO {name} VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)


def random_mapping(connection, random):
    """The mapping in Turtle, and its triples."""
    sources = [*COLUMNS.items(), *COLUMNS.items(), *random.sample(sorted(QUERIES.items()), 4)]
    # Most mappings are tidy, and only those give the optimisations much to do.
    templates = random.choice([TEMPLATES, TEMPLATES[:1], TEMPLATES[7:10]])
    text, triples, parents = f"@base <{BASE}> .{PREFIXES}", set(), []
    for number in range(random.randint(3, 14)):
        source, columns = random.choice(sources)
        subject = _resource(random, columns, templates)
        table = f'rr:tableName "{source}"' if source in COLUMNS else f'rr:sqlQuery "{source}"'
        text += f":m{number} rr:logicalTable [ {table} ] ; rr:subjectMap [ {subject[0]} ]"
        cursor = connection.execute(f"TABLE {source}" if source in COLUMNS else source)
        rows = [dict(zip((column.name for column in cursor.description), row, strict=True)) for row in cursor]
        for _ in range(random.randint(1, 3)):
            predicate, value = _statement(random, columns, templates)
            text += f" ;\n rr:predicateObjectMap [ rr:predicateMap [ {predicate[0]} ] ; rr:objectMap [ {value[0]} ] ]"
            triples |= {(subject[1](row), predicate[1](row), value[1](row)) for row in rows}
        keys = [column for column in columns if column in NUMERIC]
        parents.append((number, keys, rows, subject[1]))
        if random.random() < 0.3:
            parent, parent_keys, parent_rows, parent_subject = random.choice(parents)
            ours, theirs, link = random.choice(keys), random.choice(parent_keys), random.choice(PROPERTIES)
            text += f""" ;\n rr:predicateObjectMap [ rr:predicate {link} ; rr:objectMap [
                rr:parentTriplesMap :m{parent} ; rr:joinCondition [ rr:child "{ours}" ; rr:parent "{theirs}" ] ] ]"""
            pairs = [(a, b) for a in rows for b in parent_rows if a[ours] is not None and a[ours] == b[theirs]]
            triples |= {(subject[1](row), link, parent_subject(other)) for row, other in pairs}
        text += " .\n"
    return text, {triple for triple in triples if None not in triple}


def _statement(random, columns, templates):
    """Term maps for a predicate and an object, each as its Turtle and a function of the row."""
    from_row = "kind" in columns and random.random() < 0.3
    if random.random() < 0.4:
        return _constant(RDF.type), _template(EX + "{}", ["kind"]) if from_row else _constant(random.choice(CLASSES))
    predicate = _template(EX + "p{}", ["kind"]) if from_row else _constant(random.choice(PROPERTIES))
    return predicate, _resource(random, columns, templates) if random.random() < 0.7 else _value(random, columns)


def _resource(random, columns, templates):
    template, chance = random.choice(templates), random.random()
    if chance < 0.04:
        return _constant(ex(random.choice(["n/1", "n/1-2", "n/a%20b"])))
    if "link" in columns and chance < 0.3:
        return 'rr:column "link" ; rr:termType rr:IRI', lambda row: row["link"] and _resolved(row["link"])
    chosen = random.choices(columns, k=template.count("{}"))
    return _template(template, chosen, "BlankNode") if chance > 0.95 else _template(EX + template, chosen)


def _value(random, columns):
    column, chance = random.choice(columns), random.random()
    if chance < 0.2:
        return _template("{}-{}", random.choices(columns, k=2), "Literal")
    if chance < 0.3:
        return _constant(literal(random.choice(TEXTS)))
    language = "en" if chance < 0.4 else ""

    def term(row):
        datatype = {int: XSD.integer, Decimal: XSD.decimal}.get(type(row[column]), XSD.string)
        return None if row[column] is None else literal(_lexical(row[column]), datatype, language)

    return f'rr:column "{column}"' + ' ; rr:language "EN"' * bool(language), term


def _constant(term):
    return f"rr:constant {term}", lambda _: term


def _template(template, columns, kind="IRI"):
    def term(row):
        if any(row[column] is None for column in columns):
            return None
        texts = [_lexical(row[column]) for column in columns]
        if kind == "IRI":
            return iri(template.format(*(quote(text, safe="").replace("%C3%A9", "é") for text in texts)))
        text = template.format(*texts)
        return literal(text) if kind == "Literal" else "_:row" + f" {text}".encode().hex()

    written = template.format(*(f"{{{column}}}" for column in columns))
    return f'rr:template "{written}" ; rr:termType rr:{kind}', term


def _lexical(value):
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _resolved(link):
    return iri(link if link.startswith("http:") else BASE + link)
