"""Write a pattern as SPARQL that Oxigraph runs in the order given.

Oxigraph keeps no statistics, so left to itself it joins unions in a blind order. LATERAL makes each choice an index
lookup for the rows so far, and EXISTS stops at the first match where no new value is needed:

    { { SELECT DISTINCT ?v0 { ?v0 :worksFor :d } } FILTER EXISTS { { ?v0 a :A } UNION { ?v0 a :B } } }
    LATERAL { ?v0 :name ?v1 }
"""

import itertools
from collections.abc import Collection, Iterable, Sequence

from hybrid_adapters.stores.embedded.spelling import to_node
from hybrid_adapters.stores.joins import Exists, Lookup, Plan
from hybrid_rewriting.patterns import OBJECT, Choice, Pattern, Scan
from hybrid_rewriting.syntax.terms import Term, is_blank, is_iri

_NOTHING = "FILTER(false)"


def write_values(name: str, terms: Iterable[Term]) -> str:
    """Bind a variable to each of the terms. Oxigraph's BNODE gives the stored node of that label."""
    valid = list(filter(is_valid, terms))
    named = " ".join(str(to_node(term)) for term in valid if not is_blank(term))
    labels = " ".join(f'"{term[2:]}"' for term in valid if is_blank(term))
    values = f"VALUES {name} {{ {named} }}"
    if not labels:
        return values
    return f"{{ {values} }} UNION {{ VALUES {name}_label {{ {labels} }} BIND(BNODE({name}_label) AS {name}) }}"


def is_valid(term: Term) -> bool:
    """An invalid term is in no triple, and must not reach the text of a query."""
    try:
        to_node(term)
    except ValueError:
        return False
    return True


def write_plan(pattern: Pattern, plan: Plan) -> str:
    """A pattern without variables gives one constant column."""
    writer = _Writer()
    start = f"{{ {write_values(writer.name(plan.seed.variable), plan.seed.operands)} }}" if plan.seed else ""
    body = writer.join(start, plan.steps)
    if not pattern.variables:
        return f'SELECT ("" AS ?found) {{ {body} }} LIMIT {0 if pattern.limit == 0 else 1}'
    columns = [
        writer.name(variable) if variable not in pattern.variables[:n] else f"({writer.name(variable)} AS ?copy{n})"
        for n, variable in enumerate(pattern.variables)
    ]
    limit = "" if pattern.limit is None else f" LIMIT {pattern.limit}"
    return f"SELECT DISTINCT {' '.join(columns)} {{\n{body}\n}}{limit}"


def write_count(choice: Choice, cap: int) -> str:
    return f"SELECT (COUNT(*) AS ?n) {{ SELECT * {{ {_Writer().union(choice, ())} }} LIMIT {cap} }}"


class _Writer:
    def __init__(self) -> None:
        self._names: dict[Term, str] = {}
        self._fresh = (f"?any{number}" for number in itertools.count())

    def name(self, variable: Term) -> str:
        return self._names.setdefault(variable, f"?v{len(self._names)}")

    def join(self, text: str, steps: Sequence[Lookup | Exists]) -> str:
        """Extend the group `text` by the steps."""
        for step in steps:
            if isinstance(step, Exists):
                text = f"{{ {text}\nFILTER EXISTS {{ {self.join('', step.steps)} }} }}"
                continue
            group = self.union(step.choice, step.bound)
            if step is not steps[-1] and step.needed and step.bound.isdisjoint(step.choice.variables):
                group = f"SELECT DISTINCT {' '.join(map(self.name, step.needed))} {{ {group} }}"
            text = f"{{ {text} }}\nLATERAL {{ {group} }}" if text else f"{{ {group} }}"
        return text

    def union(self, choice: Choice, bound: Collection[Term]) -> str:
        branches = [self._scan(scan, choice.variables, bound) for scan in choice.scans if _can_match(scan)]
        return _balanced_union(branches) if branches else _NOTHING

    def _scan(self, scan: Scan, variables: Sequence[Term], bound: Collection[Term]) -> str:
        slots = [term and (next(self._fresh) if is_blank(term) else str(to_node(term))) for term in scan[:3]]
        blanks = [f'BIND(BNODE("{t[2:]}") AS {slots[n]})' for n, t in enumerate(scan[:3]) if t and is_blank(t)]
        extras, known = [], set(bound)
        # Bound variables go first, so that they take the positions and drive the lookup.
        for variable, position in sorted(zip(variables, scan.columns, strict=True), key=lambda c: c[0] not in bound):
            name, taken = self.name(variable), slots[position]
            if taken is None and (variable in bound or variable not in known or name in slots):
                slots[position] = name
            elif taken is None:
                slots[position] = next(self._fresh)
                extras.append(f"FILTER(sameTerm({slots[position]}, {name}))")
            elif taken != name:
                extras.append(f"FILTER(sameTerm({taken}, {name}))" if variable in known else f"BIND({taken} AS {name})")
            known.add(variable)
        triple = [slot or next(self._fresh) for slot in slots]
        if scan.skip_literals:
            extras.append(f"FILTER(!isLiteral({triple[OBJECT]}))")
        text = " ".join([*triple, ".", *extras])
        return f"{{ {' '.join(blanks)} }} LATERAL {{ {text} }}" if blanks else text


def _can_match(scan: Scan) -> bool:
    return all(is_valid(term) for term in scan[:3] if term) and (scan.predicate is None or is_iri(scan.predicate))


def _balanced_union(branches: Sequence[str]) -> str:
    """A flat union of thousands of branches would overflow the parser's stack."""
    if len(branches) <= 64:
        return branches[0] if len(branches) == 1 else " UNION ".join(f"{{ {branch} }}" for branch in branches)
    half = len(branches) // 2
    return f"{{ {_balanced_union(branches[:half])} }} UNION {{ {_balanced_union(branches[half:])} }}"
