"""Small helpers for tests of stores, and a naive evaluation of patterns to judge them by."""

import io
from contextlib import closing, contextmanager

from pyoxigraph import RdfFormat

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.stores.base import Document
from hybrid_adapters.stores.union import UnionSnapshot
from hybrid_rewriting.patterns import Choice, Condition, Pattern, Scan, stated
from hybrid_rewriting.syntax.terms import is_literal, is_variable, literal
from hybrid_rewriting.syntax.vocabulary import RDF, XSD

PREFIXES = """@prefix : <http://e/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."""


def names(text):
    return [f"<http://e/{name}>" for name in text.split()]


def trig(text, name="test.trig"):
    return Document(name, f"{PREFIXES}\n{text}".encode(), RdfFormat.TRIG)


def ntriples(triples):
    return Document("test.nt", "".join(f"{s} {p} {o} .\n" for s, p, o in triples).encode(), RdfFormat.N_TRIPLES)


def pattern_of(*triples, **more):
    variables = dict.fromkeys(term for triple in triples for term in triple if is_variable(term))
    return Pattern(tuple(variables), tuple(map(stated, triples)), **more)


EVERYTHING = pattern_of(("?s", "?p", "?o"))


@contextmanager
def viewing(store, seconds=None):
    with closing(Deadline(seconds)) as deadline, store.snapshot(deadline) as snapshot:
        yield snapshot


def rows(snapshot, pattern=EVERYTHING):
    """Sorted, so that a repeated row shows."""
    return sorted(row for batch in snapshot.match(pattern) for row in batch)


def contents(store, graphs=None):
    with viewing(store) as snapshot:
        return rows(snapshot if graphs is None else snapshot.within(graphs))


def exported(snapshot, selection):
    target = io.BytesIO()
    snapshot.export(selection, target)
    return {tuple(line.split("\t")) for line in target.getvalue().decode().split("\n")[:-1]}


def naive_match(pattern, triples):
    """The rows of a pattern, with its `in` conditions applied and its limit ignored."""
    solutions = [{}]
    for choice in pattern.choices:
        matches = {
            tuple(triple[column] for column in scan.columns)
            for scan in choice.scans
            for triple in triples
            if all(wanted in (None, term) for wanted, term in zip(scan[:3], triple, strict=True))
            and not (scan.skip_literals and is_literal(triple[2]))
        }
        extended = ((dict(solution), match) for solution in solutions for match in matches)
        solutions = [
            solution
            for solution, match in extended
            if all(solution.setdefault(name, term) == term for name, term in zip(choice.variables, match, strict=True))
        ]
    allowed = [s for s in solutions if all(s[c.variable] in c.operands for c in pattern.conditions)]
    return {tuple(solution[variable] for variable in pattern.variables) for solution in allowed}


PROPERTIES, CLASSES, INDIVIDUALS = names("p q r"), names("A B C"), names("a b c d")
LITERALS = [literal("x"), literal("x", language="el"), literal("1", XSD.integer)]


def random_triples(random, count, blanks=("_:x", "_:y")):
    nodes = [*INDIVIDUALS, *blanks]
    return [
        (random.choice(nodes), RDF.type, random.choice(CLASSES))
        if random.random() < 0.3
        else (random.choice(nodes), random.choice(PROPERTIES), random.choice(nodes * 2 + LITERALS + PROPERTIES[:1]))
        for _ in range(count)
    ]


def random_pattern(random, triples):
    """Constants come from the triples, blank nodes included, and a few are in no triple or out of place."""
    terms = sorted({term for s, _, o in triples for term in (s, o)} | set(names("absent")))

    def scan(width):
        predicate = random.choice([*PROPERTIES * 3, *[RDF.type] * 4, None, *names("absent")])
        subject = random.choice(terms) if random.random() < 0.15 else None
        value = random.choice(terms) if random.random() < 0.15 else None
        if predicate == RDF.type and width < 2:
            value = random.choice(CLASSES)
        free = [position for position, term in enumerate((subject, predicate, value)) if term is None]
        if width and not free:
            return scan(width)
        columns = random.sample(free, width) if width <= len(free) else random.choices(free, k=width)
        return Scan(subject, predicate, value, tuple(columns), value is None and random.random() < 0.3)

    def choice():
        variables = tuple(random.choices(["?x", "?y", "?z", "?_:b"], k=random.choice([0, 1, 1, 1, 2, 2, 2, 2, 3])))
        return Choice(variables, tuple(scan(len(variables)) for _ in range(random.choice([0, *[1, 2, 3, 6] * 8]))))

    choices = tuple(choice() for _ in range(random.choice([0, *[1, 2, 3, 4] * 8])))
    joined = sorted({variable for choice in choices for variable in choice.variables})
    variables = tuple(random.sample(joined, random.randint(0, len(joined))))
    if variables and random.random() < 0.25:
        lists = [tuple(random.sample(terms, random.randint(0, 6))) for _ in range(random.choice([1, 1, 2, 3]))]
        return Pattern(variables, choices, tuple(Condition(random.choice(variables), "in", each) for each in lists))
    return Pattern(variables, choices, limit=random.choice([*[None] * 8, 0, 1, 3]))


def assert_matches(snapshot, pattern, triples):
    """Return how many rows were expected."""
    expected, found = naive_match(pattern, triples), rows(snapshot, pattern)
    for condition in pattern.conditions:
        found = [row for row in found if row[pattern.variables.index(condition.variable)] in condition.operands]
    if pattern.limit is None:
        assert found == sorted(expected), pattern
    else:
        assert len(found) == len(set(found)) >= min(pattern.limit, len(expected)), pattern
        assert expected.issuperset(found), pattern
    return len(expected)


class UnionStore:
    """Two stores seen as one, as an engine sees its store and its files. Writes go to the first."""

    def __init__(self, primary, local):
        self._primary, self._local = primary, local
        self.load, self.replace = primary.load, primary.replace

    @contextmanager
    def snapshot(self, deadline):
        with self._primary.snapshot(deadline) as primary, self._local.snapshot(deadline) as local:
            yield UnionSnapshot(primary, local)

    def close(self):
        self._primary.close()
        self._local.close()
