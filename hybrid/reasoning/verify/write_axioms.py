"""Spell clauses and island shapes as OWL axioms for HermiT."""

from collections.abc import Iterable, Iterator, Mapping

from hybrid.reasoning.verify.shapes import Shape
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import NOTHING, THING, Clause, fresh_name, is_limit_name
from hybrid_rewriting.clauses.roles import Roles
from hybrid_rewriting.models.labels import IS_LITERAL, LabelLogic
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Role, SubClassOf
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import RDFS, is_builtin


def write_clauses(clauses: Iterable[Clause], roles: Roles, stated: Iterable[Role]) -> tuple[Axiom, ...]:
    """The clauses that speak of no particular facts, and the hierarchy of their roles and the `stated` ones."""
    clauses = list(dict.fromkeys(clauses))
    ranges = {clause.name: clause.data_range for clause in clauses if isinstance(clause, c.DataClass)}
    ranges[THING] = RDFS.Literal
    limits = {x.source: x for x in clauses if isinstance(x, c.Limit) and is_limit_name(x.source) and not x.role.data}
    written = (_with_limit_in_place(clause, limits) or [_write(clause, ranges)] for clause in clauses)
    axioms = [axiom for group in written for axiom in group if axiom]
    used = {Role(r.name, data=r.data) for r in (*owl.walk(tuple(axioms)), *stated) if isinstance(r, Role)}
    axioms += (
        owl.SubPropertyOf(role, above)
        for role in sorted(used)
        for above in sorted(roles.supers(role) - {role})
        if Role(above.name, data=above.data) in used
    )
    return tuple(map(_without_built_in_roles, axioms))


def _with_limit_in_place(clause: Clause, limits: Mapping[Term, c.Limit]) -> list[Axiom | None]:
    """A ⊑ B ⊔ N, N ⊑ ≤2 r  ⟹  A ⊑ B ⊔ ≤2 r, A ⊓ Refuted(N) ⊑ B

    HermiT then chooses only at nodes with three successors. With the name it would guess B or N at every node.
    """
    if not isinstance(clause, c.Implication) or not (names := [name for name in clause.head if name in limits]):
        return []
    limit, others = limits[names[0]], tuple(name for name in clause.head if name != names[0])
    bound = owl.AtMost(limit.count, limit.role, limit.filler)
    return [
        SubClassOf(_joined(owl.And, clause.body, THING), _joined(owl.Or, (*others, bound), NOTHING)),
        _write(c.Implication((*clause.body, _refuted(limit.source)), others), {}),
    ]


def _refuted(name: Term) -> Term:
    """The class of the nodes that are known not to be in the named one."""
    return fresh_name("refuted", name)


def _without_built_in_roles(axiom: Axiom) -> Axiom:
    """The clauses already say what the top and bottom properties mean."""

    def rename(part: object) -> object:
        built_in = isinstance(part, Role) and is_builtin(part.name)
        return (
            Role(fresh_name("role", part.name), part.inverse, part.data)
            if isinstance(part, Role) and built_in
            else part
        )

    return owl.transform(axiom, rename)


def _write(clause: Clause, ranges: Mapping[Term, Expression]) -> Axiom | None:
    match clause:
        case c.Implication(body, head):
            return SubClassOf(_joined(owl.And, body, THING), _joined(owl.Or, head, NOTHING))
        case c.Universal(source, role, target) if role.data and role.inverse:
            return SubClassOf(owl.Some(role.inverted(), ranges[source]), target)
        case c.Universal(source, role, target) if role.data:
            return SubClassOf(source, owl.Only(role, ranges.get(target, owl.Not(RDFS.Literal))))
        case c.Universal(source, role, target):
            return SubClassOf(source, owl.Only(role, target))
        case c.Existential(source, count, role, filler) | c.Limit(source, count, role, filler):
            bound = owl.AtLeast if isinstance(clause, c.Existential) else owl.AtMost
            return SubClassOf(source, bound(count, role, ranges[filler] if role.data else filler))
        case c.Value(source, role, value):
            return SubClassOf(source, owl.Some(role, owl.OneOf((value,))))
        case c.Nominal(source, individual):
            return SubClassOf(source, owl.OneOf((individual,)))
        case c.Loop(source, role):
            return SubClassOf(source, owl.HasSelf(role))
        case c.Looped(role, target):
            return SubClassOf(owl.HasSelf(role), target)
        case c.Exclusion(first, second) if first == second:
            return SubClassOf(owl.Some(first, RDFS.Literal if first.data else THING), NOTHING)
        case c.Exclusion(first, second):
            return owl.DisjointProperties((first, second))
        case c.Key(source, roles):
            return owl.HasKey(source, roles)
    return None


def _joined(connective: type[owl.And | owl.Or], names: tuple[Expression, ...], neutral: Term) -> Expression:
    return connective(names) if len(names) > 1 else names[0] if names else neutral


def name_nodes(shape: Shape, copy: int) -> list[Term]:
    return [names[0] if names else f"<urn:x-hybrid:node:{copy}:{n}>" for n, names in enumerate(shape.names)]


def write_shape(shape: Shape, nodes: list[Term], logic: LabelLogic) -> Iterator[Axiom]:
    for node, label, names in zip(nodes, shape.labels, shape.names, strict=True):
        if not label.pos & IS_LITERAL:
            yield from (owl.ClassAssertion(name, node) for name in logic.names(label.pos & ~logic.data_mask) or [THING])
            refuted = logic.names(label.neg & ~logic.data_mask)
            yield from (owl.ClassAssertion(owl.Not(name), node) for name in refuted)
            yield from (owl.ClassAssertion(_refuted(name), node) for name in refuted if is_limit_name(name))
            if len(names) > 1:
                yield owl.SameIndividuals(names)
    for here, role, there in sorted(shape.edges):
        yield _without_built_in_roles(owl.PropertyAssertion(role, nodes[here], nodes[there]))
    for clique in sorted(map(sorted, shape.cliques)):
        yield owl.DifferentIndividuals(tuple(nodes[position] for position in clique))
