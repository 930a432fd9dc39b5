"""Cut a pattern into parts whose class and property variables can be bound apart.

Bound together, the two variables of `?x a ?type ; ?p ?value` need an instance query for each class and each property
in every combination. The parts `?x a ?type` and `?x ?p ?value` need one for each name, and are joined on ?x.
"""

from collections.abc import Sequence

from hybrid_rewriting.clauses.conjunctions import components
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.model import Kind, variables_of
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_templates import Templates, read_templates
from hybrid_rewriting.syntax.owl.triple_index import is_anonymous
from hybrid_rewriting.syntax.terms import Term, Triple


def independent_parts(triples: Sequence[Triple], whole: Templates, ontology: Ontology) -> list[Sequence[Triple]]:
    """Patterns whose join has the rows of the whole. Just the whole, if it has no two such parts."""
    joints = _joints(triples, whole)
    pieces = components(triples, frozenset(variables_of(tuple(triples))) - joints)
    pieces.sort(key=lambda piece: triples.index(piece[0]))
    try:
        cores = [piece for piece in pieces if _multiplies(read_templates(piece, ontology))]
        if len(cores) < 2:
            return [triples]
        parts = _with_the_rest(cores, [piece for piece in pieces if piece not in cores], joints)
        if _read_alike(whole, [read_templates(part, ontology) for part in parts]):
            return parts
    except InputError:
        # A piece may have a reading only together with the others.
        pass
    return [triples]


def _joints(triples: Sequence[Triple], whole: Templates) -> frozenset[Term]:
    """The variables that parts may share. A subject is no literal, so equal values have one spelling."""
    subjects = {subject for subject, _, _ in triples if not is_anonymous(subject)}
    plain = {variable for variable, kind in whole.kinds.items() if kind in (Kind.INDIVIDUAL, None)}
    return frozenset(subjects & plain).difference(variable_kinds(whole.axioms))


def _multiplies(piece: Templates) -> bool:
    return bool(variable_kinds(axiom for axiom in piece.axioms if isinstance(axiom, INSTANCE_ATOMS)))


def _with_the_rest(
    cores: Sequence[Sequence[Triple]], rest: Sequence[Sequence[Triple]], joints: frozenset[Term]
) -> list[Sequence[Triple]]:
    """A piece with only joints narrows every part that it touches. Any other goes to one part."""
    parts = [list(core) for core in cores]
    for group in components(rest, joints):
        touching = [part for part in parts if not joints.isdisjoint(_shared(part, group))] or parts[:1]
        for piece in group:
            for part in touching if joints.issuperset(variables_of(tuple(piece))) else touching[:1]:
                part += piece
    return [*parts]


def _shared(part: Sequence[Triple], group: Sequence[Sequence[Triple]]) -> set[Term]:
    return set(variables_of(tuple(part))).intersection(variables_of(tuple(group)))


def _read_alike(whole: Templates, parts: Sequence[Templates]) -> bool:
    """Whether no part needs another to tell the kind of a name."""
    names = variable_kinds(whole.axioms)
    same_kinds = all(kind == whole.kinds[v] for part in parts for v, kind in part.kinds.items() if v in names)
    return same_kinds and set(whole.axioms) == {axiom for part in parts for axiom in part.axioms}
