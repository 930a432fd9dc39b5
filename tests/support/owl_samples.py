"""Axioms of every type within OWL 2 DL, listed and drawn at random, and mutations of text for fuzzing."""

from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.terms import literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS, XSD


def name(local):
    return f"<http://example.org/{local}>"


def integer(number):
    return literal(str(number), XSD.integer)


A, B, C, D, T = map(name, "ABCDT")
a, b, c = map(name, "abc")
p, q, r, s, t = (m.Role(name(local)) for local in "pqrst")
d, e, f = (m.Role(name(local), data=True) for local in "def")
SMALL = m.Facets(XSD.integer, ((XSD.minInclusive, integer(0)), (XSD.maxExclusive, integer(9))))
LITERALS = (integer(1), literal('a "b" \\ <&> \n\tc'), literal("κύλιξ", language="el"), literal(""))

EVERY_AXIOM = (
    m.SubClassOf(A, B),
    m.SubClassOf(m.And((A, m.Not(B))), m.Or((C, m.OneOf((a, b))))),
    m.SubClassOf(m.Some(p, A), m.Only(q.inverted(), m.HasSelf(r))),
    m.SubClassOf(A, m.And((m.AtLeast(2, p, OWL.Thing), m.AtMost(3, p, B), m.Exactly(1, q.inverted(), C)))),
    m.SubClassOf(A, m.And((m.AtLeast(2, d, RDFS.Literal), m.AtMost(3, d, SMALL), m.Exactly(1, e, XSD.string)))),
    m.SubClassOf(m.Some(p, m.OneOf((a,))), m.Some(d, m.OneOf((integer(4),)))),
    m.SubClassOf(A, m.Only(d, m.Or((m.Not(XSD.string), m.And((T, m.OneOf(LITERALS))))))),
    m.EquivalentClasses((A, m.Some(t, B))),
    m.DisjointClasses((A, B)),
    m.DisjointClasses((A, C, m.Some(p, D))),
    m.DisjointUnion(D, (A, B)),
    m.SubPropertyOf(p, q.inverted()),
    m.SubPropertyOf(d, e),
    m.PropertyChain((p, q.inverted(), t), t),
    m.EquivalentProperties((r, s)),
    m.EquivalentProperties((e, f)),
    m.DisjointProperties((p, r)),
    m.DisjointProperties((p, q, s.inverted())),
    m.DisjointProperties((d, e, f)),
    m.InverseProperties(p, s),
    m.Domain(p, A),
    m.Domain(d, m.Or((A, B))),
    m.Range(p.inverted(), B),
    m.Range(d, XSD.date),
    *(m.Characteristic(trait, t if trait is m.Trait.TRANSITIVE else p) for trait in m.Trait),
    m.Characteristic(m.Trait.FUNCTIONAL, d),
    m.HasKey(A, (p, q.inverted(), d)),
    m.DatatypeDefinition(T, SMALL),
    m.ClassAssertion(m.Some(p, A), a),
    m.NegativeAssertion(p, a, b),
    m.NegativeAssertion(d, a, integer(3)),
    m.DifferentIndividuals((a, b, c)),
)


def random_role(rng):
    role = rng.choice((p, q, r, s))
    return role.inverted() if rng.random() < 0.3 else role


def random_expression(rng, depth=3, data=False):
    def several():
        return tuple(random_expression(rng, depth - 1, data) for _ in range(rng.randint(2, 3)))

    def restricted():
        role = rng.choice((d, e)) if rng.random() < 0.3 else random_role(rng)
        return role, random_expression(rng, depth - 1, role.data)

    if depth == 0 or rng.random() < 0.25:
        return rng.choice((XSD.integer, RDFS.Literal, T, SMALL) if data else (A, B, C, D, OWL.Thing, OWL.Nothing))
    choices = [
        lambda: m.Not(random_expression(rng, depth - 1, data)),
        lambda: rng.choice((m.And, m.Or))(several()),
        lambda: m.OneOf(tuple(rng.sample(LITERALS if data else (a, b, c), rng.randint(1, 2)))),
        lambda: rng.choice((m.Some, m.Only))(*restricted()),
        lambda: rng.choice((m.AtLeast, m.AtMost, m.Exactly))(rng.randint(0, 2), *restricted()),
        lambda: m.HasSelf(random_role(rng)),
    ]
    return rng.choice(choices[:3] if data else choices)()


def random_class_axiom(rng):
    first, second, third = (random_expression(rng) for _ in range(3))
    return rng.choice(
        (
            m.SubClassOf(first, second),
            m.EquivalentClasses((first, second)),
            m.DisjointClasses((first, second, third)),
            m.DisjointUnion(A, (first, second)),
            m.Domain(random_role(rng), first),
            m.Range(random_role(rng), first),
            m.Range(d, random_expression(rng, data=True)),
            m.HasKey(first, (random_role(rng), d)),
            m.ClassAssertion(m.Not(first), a),
        )
    )


def random_role_axiom(rng):
    """Together these often leave OWL 2 DL."""
    first, second, third, fourth = (random_role(rng) for _ in range(4))
    return rng.choice(
        (
            m.SubPropertyOf(first, second),
            m.EquivalentProperties((first, second)),
            m.InverseProperties(m.Role(first.name), m.Role(second.name)),
            m.DisjointProperties((first, second)),
            m.PropertyChain((first, second), third),
            m.PropertyChain((first, second, third), fourth),
            m.Characteristic(m.Trait.TRANSITIVE, first),
            m.Characteristic(rng.choice(list(m.Trait)), first),
        )
    )
