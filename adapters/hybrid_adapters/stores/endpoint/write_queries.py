"""The queries that a snapshot sends.

A join is written in the order of its plan, since servers cannot estimate unions. A choice that gives no new value
is only tested:

    { { ?x :worksFor :d } FILTER EXISTS { { ?x a :A } UNION { ?x a :B } } } { ?x :name ?name }
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from hybrid_adapters.stores.endpoint.dialect import Dialect
from hybrid_adapters.stores.endpoint.whole_reply import Query
from hybrid_adapters.stores.joins import Exists, Lookup, Plan
from hybrid_rewriting.patterns import Choice, Condition, Pattern
from hybrid_rewriting.syntax.sparql.write_sparql import (
    ChoiceWriter,
    is_writable,
    name_variables,
    write_comparisons,
    write_term,
    write_union,
    write_values,
)
from hybrid_rewriting.syntax.terms import Term, is_iri

LITERAL_SAMPLE = 20


def is_list(condition: Condition) -> bool:
    """Whether the condition lists terms that can be looked up.

    A store may match a typed literal by its value, and would then echo a spelling that it does not hold.
    """
    return condition.operator == "in" and all(
        is_writable(term) and (is_iri(term) or term.endswith('"')) for term in condition.operands
    )


def select_distinct(columns: Sequence[str], body: str, limit: int | None = None) -> Query:
    text = f"SELECT DISTINCT {' '.join(columns)} WHERE {{\n{body}\n}}"
    return Query(tuple(columns), text if limit is None else f"{text} LIMIT {limit:d}")


def write_plan(pattern: Pattern, plan: Plan, dialect: Dialect) -> Query:
    """A column for each variable, none of which may repeat. Without variables, one column to ignore."""
    names = name_variables(pattern)
    seed = plan.seed
    start = f"{{ {write_values(names[seed.variable], seed.operands)} }}" if seed else ""
    body = _write_steps(start, plan.steps, _choice_writer(names, dialect), names, dialect)
    lists = [c for c in pattern.conditions if c is not seed and is_list(c)]
    tests = [dialect.write_among(names[c.variable], c.operands) for c in lists]
    body = "\n".join([body, *tests, *write_comparisons(pattern.conditions, names)])
    if not pattern.variables:
        return Query(("?_found",), f"SELECT (1 AS ?_found) WHERE {{\n{body}\n}} LIMIT 1")
    columns = tuple(names[variable] for variable in pattern.variables)
    if dialect.joins and pattern.limit is None and _cannot_repeat(pattern):
        # DISTINCT doubles the server's work on a plain scan.
        return Query(columns, f"SELECT {' '.join(columns)} WHERE {{\n{body}\n}}")
    return select_distinct(columns, body, pattern.limit)


def _choice_writer(names: Mapping[Term, str], dialect: Dialect) -> ChoiceWriter:
    return ChoiceWriter(names, dialect.write_value_test, dialect.is_function)


def _cannot_repeat(pattern: Pattern) -> bool:
    return all(_reads_whole_triples(choice, pattern.variables) for choice in pattern.choices)


def _reads_whole_triples(choice: Choice, read: Collection[Term]) -> bool:
    """Whether the choice is one scan, and the variables that are read show each of its free positions."""
    if len(choice.scans) != 1:
        return False
    (scan,) = choice.scans
    shown = {position for variable, position in zip(choice.variables, scan.columns, strict=True) if variable in read}
    return len(shown) == scan[:3].count(None)


def _write_steps(
    text: str, steps: Sequence[Lookup | Exists], writer: ChoiceWriter, names: Mapping[Term, str], dialect: Dialect
) -> str:
    for step in steps:
        if isinstance(step, Exists):
            text = f"{{ {text}\nFILTER EXISTS {{ {_write_steps('', step.steps, writer, names, dialect)} }} }}"
            continue
        group = writer.choice(step.choice)
        if (
            not step.bound
            and step.needed
            and step is not steps[-1]
            and not _reads_whole_triples(step.choice, step.needed)
        ):
            group = f"SELECT DISTINCT {' '.join(names[variable] for variable in step.needed)} WHERE {{ {group} }}"
        text = f"{text}\n{dialect.lateral}{{ {group} }}" if text else f"{{ {group} }}"
    return text


def write_samples(choices: Sequence[Choice], size: int, dialect: Dialect) -> Query:
    """Rows of the number of a choice and how many matches it has, up to `size`."""
    groups = []
    for number, choice in enumerate(choices):
        group = _choice_writer(name_variables(Pattern((), (choice,))), dialect).choice(choice)
        sample = f"{{ SELECT (1 AS ?_one) WHERE {{ {group} }} LIMIT {size:d} }}"
        groups.append(f"{{ SELECT (COUNT(*) AS ?_count) WHERE {{ {sample} }} }} BIND({number} AS ?_number)")
    return select_distinct(["?_number", "?_count"], write_union(groups, "\n"))


def write_occurring(terms: Iterable[Term], triple: str, dialect: Dialect) -> Query:
    """Those of the terms that, put for ?term, let the triple pattern match."""
    if dialect.joins:
        return select_distinct(["?term"], f"{write_values('?term', terms)} FILTER EXISTS {{ {triple} }}")
    return _write_each(terms, f"{{ SELECT ?s WHERE {{ {triple} }} LIMIT 1 }}")


def write_literal_valued(properties: Collection[Term], dialect: Dialect) -> Query:
    triple = "VALUES ?p { ?term } ?s ?p ?o" if any(map(dialect.is_function, properties)) else "?s ?term ?o"
    sample = f"{{ SELECT ?o WHERE {{ {triple} }} LIMIT {LITERAL_SAMPLE} }}"
    return _write_each(properties, f"{sample} FILTER(isLiteral(?o))")


def _write_each(terms: Iterable[Term], group: str) -> Query:
    groups = [f"{group.replace('?term', term)} BIND({term} AS ?term)" for term in map(write_term, terms)]
    return select_distinct(["?term"], write_union(groups, "\n"))
