"""Classify classes and properties. Properties are classified through classes that stand for them."""

from collections.abc import Collection, Sequence

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.pool import HermitPool
from hybrid_rewriting.syntax.owl.model import Axiom, EquivalentClasses, Kind, Role, Some, SubPropertyOf
from hybrid_rewriting.syntax.owl.taxonomy import ENDS, Taxonomy
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS


def classify(
    pool: HermitPool, axioms: Sequence[Axiom], kind: Kind, names: Collection[Term], deadline: Deadline
) -> dict[Term, list[Term]]:
    """The edges of a Taxonomy. If the axioms are inconsistent, the top lies below the bottom."""
    if kind is Kind.CLASS:
        with pool.session(axioms, deadline) as session:
            return session.classify(sorted(names))
    # r ⊑ s exactly if ∃r.M ⊑ ∃s.M for a new class M. For data properties, ∃p ⊑ ∃q is only a first test.
    data = kind is Kind.DATA_PROPERTY
    properties = {f"!has{name}": name for name in sorted(names)}
    filler = RDFS.Literal if data else "!target"
    definitions = [EquivalentClasses((key, Some(Role(name, data=data), filler))) for key, name in properties.items()]
    with pool.session([*axioms, *definitions], deadline) as session:
        classes = Taxonomy(Kind.CLASS, session.classify(properties))
    top, bottom = ENDS[kind]
    if classes.holds(OWL.Thing, OWL.Nothing):
        return {top: [bottom]}
    empty = {key for key in properties if classes.holds(key, OWL.Nothing)}
    keys = set(properties)
    pairs = [(properties[key], properties[up]) for key in keys - empty for up in classes.among(keys, key, True) - {key}]
    if data:
        with pool.session(axioms, deadline) as session:
            answers = session.entails([SubPropertyOf(Role(p, data=True), Role(q, data=True)) for p, q in pairs])
        pairs = [pair for pair, holds in zip(pairs, answers, strict=True) if holds]
    edges = {properties[key]: [bottom] for key in empty}
    for sub, sup in pairs:
        edges.setdefault(sub, []).append(sup)
    return edges
