"""Turn the fetched table fact(s, p, o) into the start of the known state.

term(id, text, visible)      a hidden term is never an answer
spelled(subject, r, id, y)   the stated edges to literals whose value y has several spellings
apart(clique, id)            terms that are pairwise different
"""

from collections import defaultdict
from collections.abc import Collection, Hashable
from typing import NamedTuple

from hybrid.reasoning.derive.state import BLANK_ID, State
from hybrid_adapters.duckdb import Connection, numbers, quote, texts, union
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.models.chase import FIRST_UNNAMED
from hybrid_rewriting.models.labels import BLANK, Label
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.datatypes.values import spellings, value_key
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

IS_LITERAL_TEXT = "starts_with(text, '\"')"


class Loaded(NamedTuple):
    # The values that witnesses of data properties can take.
    samples: list[Term]
    # Whether there is a table `spelled`.
    has_respelled_values: bool


def load_facts(sql: Connection, known: State, given: Collection[Term], asked: Collection[Term]) -> Loaded:
    """Fill the tables.

    `given` are terms of the knowledge base that the facts may lack; `asked` are constants of the query.
    """
    module = known.codes.module
    ranges = [clause.data_range for clause in module.of_form(c.DataClass)]
    samples = sample_values(ranges, module.values_needed) if module.values_needed else []
    named = module.terms.union(given) - {c.ANYONE}
    _number_terms(sql, named, {*samples, *asked})
    equal_literals = _equal_literals(sql, named)
    _create_nodes(sql, known, equal_literals)
    _create_edges(sql, known, keep_spellings=bool(equal_literals))
    _label_nodes(sql, known)
    _record_differences(sql, module)
    known.merge(sql, _stated_pairs(OWL.sameAs))
    sql.run("DROP TABLE fact")
    return Loaded(samples, bool(equal_literals))


def ids_of(sql: Connection, terms: Collection[Term]) -> dict[Term, int]:
    return dict(sql.rows(f"SELECT text, id FROM term WHERE text IN ({texts(terms)})")) if terms else {}


def _number_terms(sql: Connection, visible: Collection[Term], hidden: Collection[Term]) -> None:
    sql.run(f"""
        CREATE TABLE term AS SELECT (row_number() OVER ())::INT AS id, text, true AS visible FROM (
            SELECT s AS text FROM fact UNION SELECT o FROM fact WHERE p <> {quote(RDF.type)} UNION {texts(visible)}
        ) WHERE text IS NOT NULL;
        INSERT INTO term SELECT (SELECT count(*) FROM term) + row_number() OVER (), text, false
            FROM ({texts(hidden)} EXCEPT SELECT text FROM term);
        INSERT INTO term VALUES ({FIRST_UNNAMED}, {quote(c.ANYONE)}, false)""")


def _create_nodes(sql: Connection, known: State, equal_literals: list[tuple[int, int]]) -> None:
    logic = known.logic
    blank = known.new_label(logic.saturate(BLANK))
    # Without data ranges all literals have one label, and none needs a look.
    plain = known.new_label(logic.of_literal('""')) if not logic.data_mask else BLANK_ID
    literals = sql.rows(f"SELECT id, text FROM term WHERE {IS_LITERAL_TEXT}") if logic.data_mask else []
    labels = [(number, known.new_label(logic.of_literal(text))) for number, text in literals]
    sql.run(f"""
        CREATE TABLE {known.alias} AS SELECT id, coalesce(same.x, id)::INT AS x
            FROM term LEFT JOIN {numbers("id,x", equal_literals)} same USING (id);
        CREATE TABLE {known.node} AS
            SELECT id AS x, coalesce(l.label, CASE WHEN {IS_LITERAL_TEXT} THEN {plain} ELSE {blank} END)::INT AS label,
                1 AS weight, 0 AS stamp
            FROM term LEFT JOIN {numbers("id,label", labels)} l USING (id)
            WHERE id IN (SELECT x FROM {known.alias})""")


def _equal_literals(sql: Connection, named: Collection[Term]) -> list[tuple[int, int]]:
    """Each literal whose value has several spellings, with the representative: an axiom's spelling if there is one."""
    literals = "SELECT text, id, visible FROM term WHERE "
    typed = sql.rows(f"{literals} {IS_LITERAL_TEXT} AND ends_with(text, '>')")
    untyped = {other for text, _, _ in typed for other in spellings(text) or () if not other.endswith(">")}
    groups: dict[Hashable, list[tuple[bool, bool, Term, int]]] = defaultdict(list)
    for text, number, visible in typed + (sql.rows(f"{literals} text IN ({texts(untyped)})") if untyped else []):
        groups[value_key(text)].append((text not in named, not visible, text, number))
    return [(member[-1], min(group)[-1]) for group in groups.values() if len(group) > 1 for member in group]


def _create_edges(sql: Connection, known: State, keep_spellings: bool) -> None:
    roles = [f"({quote(role.name)}, {number})" for number, role in enumerate(known.codes.roles) if not role.inverse]
    stated = f"""SELECT ts.id AS subject, role.r, tv.id, value.x AS y
        FROM fact JOIN (VALUES {",".join(roles) or "('', 0)"}) role(p, r) USING (p)
        JOIN term ts ON ts.text = s JOIN term tv ON tv.text = o JOIN {known.alias} value ON value.id = tv.id"""
    sql.run(f"""CREATE TABLE {known.edge} AS WITH forward AS (SELECT DISTINCT r, subject AS x, y FROM ({stated}))
        FROM forward UNION ALL SELECT xor(r, 1), y, x FROM forward""")
    if keep_spellings:
        sql.run(f"CREATE TABLE spelled AS FROM ({stated}) WHERE y IN (SELECT x FROM {known.alias} WHERE id <> x)")
    known.role_ids = {number for (number,) in sql.rows(f"SELECT DISTINCT r FROM {known.edge}")}


def _label_nodes(sql: Connection, known: State) -> None:
    """Deliver stated classes, the domains and ranges of edges that were fetched by one end, and Member clauses."""
    logic, module = known.logic, known.codes.module
    positions: dict[Label, int] = {}

    def table(entries: list[tuple[Term, int]]) -> str:
        rows = [f"({quote(key)}, {positions.setdefault(Label(pos), len(positions))})" for key, pos in entries if pos]
        return f"""(VALUES {",".join(rows) or "('', 0)"}) t(key, message)"""

    def domains(inverse: bool) -> str:
        roles = (role for role in sorted(module.mentioned) if role.inverse == inverse)
        return table([(role.name, logic.forward(BLANK.pos, role.inverted())) for role in roles])

    classes = table([(name, logic.bit(name)) for name in (*sorted(module.classes), c.NOTHING)])
    members = table([(member.individual, logic.bit(member.target)) for member in module.of_form(c.Member)])
    by_text = union(
        [
            f"SELECT s AS text, message FROM fact JOIN {classes} ON o = key WHERE p = {quote(RDF.type)}",
            f"SELECT s, message FROM fact JOIN {domains(False)} ON p = key WHERE o IS NULL",
            f"SELECT o, message FROM fact JOIN {domains(True)} ON p = key WHERE s IS NULL",
            f"FROM {members}",
        ]
    )
    known.receive(sql, f"SELECT id, message FROM ({by_text}) JOIN term USING (text)", list(positions))


def _stated_pairs(predicate: Term) -> str:
    return f"""SELECT a.id AS a, b.id AS b FROM fact JOIN term a ON a.text = s JOIN term b ON b.text = o
        WHERE p = {quote(predicate)} AND NOT starts_with(o, '"')"""


def _record_differences(sql: Connection, module: Module) -> None:
    groups = [clause.individuals for clause in module.of_form(c.Distinct)]
    ids = ids_of(sql, {term for group in groups for term in group})
    listed = [(-1 - number, ids[term]) for number, group in enumerate(groups) for term in group]
    pairs = f"SELECT row_number() OVER () AS clique, a, b FROM ({_stated_pairs(OWL.differentFrom)})"
    sql.run(f"""CREATE TABLE apart AS FROM {numbers("clique,id", listed)}
        UNION ALL SELECT clique, unnest([a, b]) FROM ({pairs})""")
