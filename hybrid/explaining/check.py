"""Whether the data agrees with the ontology, and what else is amiss in the ontology."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from hybrid.context import QueryContext
from hybrid.core import EngineCore
from hybrid.explaining.contradictions import Contradictions
from hybrid.explaining.statements import Names, Statement, section, texts
from hybrid.explaining.support import Support, individuals_and_values
from hybrid.reasoning.exclusions import may_contradict
from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid.reasoning.schema.schema_oracle import SchemaOracle
from hybrid_rewriting.errors import CutShort, InconsistentError
from hybrid_rewriting.syntax.owl import model as owl
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import Axiom, Expression, Kind, Trait
from hybrid_rewriting.syntax.terms import Term, is_literal
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD

_QL_AXIOMS_SHOWN = 10
_OUTSIDE_QL = "Outside OWL 2 QL (rewrite uses what it can of them; derive and verify use the rest)"
_OUTSIDE_DL = "Outside OWL 2 DL (read as said here, or else left out: a query that they may bear on is incomplete)"


@dataclass(frozen=True)
class Contradiction:
    """Facts and axioms that cannot all hold, though they can without any one of them."""

    # The individuals that they name, as in N-Triples.
    records: tuple[str, ...]
    facts: tuple[Statement, ...]
    axioms: tuple[Statement, ...]
    # The IRI of each label that the statements use.
    labels: Mapping[str, str]

    def __str__(self) -> str:
        label_of = {term: f" {label}" for label, term in self.labels.items()}
        records = section("Records", (record + label_of.get(record, "") for record in self.records))
        return "\n".join([*records, *section("Facts", texts(self.facts)), *section("Axioms", texts(self.axioms))])


@dataclass(frozen=True)
class CheckReport:
    """What `Engine.check` found. `str` gives it as text."""

    # None if it is not known.
    consistent: bool | None
    # Why consistency is not known, or the report not whole.
    reasons: tuple[str, ...]
    contradictions: tuple[Contradiction, ...]
    # How many further clashes were met, at individuals that those do not name.
    unexplained: int
    # IRIs, as in N-Triples.
    unsatisfiable_classes: tuple[str, ...]
    outside_ql: tuple[Statement, ...]
    outside_dl: tuple[str, ...]

    def __str__(self) -> str:
        lines = [{True: "Consistent", False: "Inconsistent", None: "Not known to be consistent"}[self.consistent]]
        for number, contradiction in enumerate(self.contradictions, 1):
            lines += section(f"Contradiction {number}", [str(contradiction)])
        if self.unexplained:
            lines.append(f"Further clashes, not explained: {self.unexplained:,}")
        lines += section("Unsatisfiable classes (any member would be a contradiction)", self.unsatisfiable_classes)
        lines += section(_OUTSIDE_DL, self.outside_dl)
        lines += section(_OUTSIDE_QL, texts(self.outside_ql), _QL_AXIOMS_SHOWN)
        return "\n".join([*lines, *section("Not known", self.reasons)])


def check(core: EngineCore, context: QueryContext, limit: int) -> CheckReport:
    """Explain at most `limit` contradictions."""
    with core.knowledge_base(context) as (kb, missing):
        ontology, found = kb.ontology, Contradictions(kb, context, core.hermit, limit)
        outside_dl = (*dict.fromkeys(x.reason for x in ontology.excluded), *(x.text for x in ontology.departures))
        reasons, decided = list(missing), False
        contradictions: list[Contradiction] = []
        unsatisfiable: list[Term] = []
        searched = False
        try:
            context.on_progress("checking consistency")
            for _ in found.search():
                contradictions += (_labelled(kb, clash) for clash in found.sets[len(contradictions) :])
            searched = True
            if not found.places and may_contradict(kb, context):
                reasons.append("what lies outside OWL 2 DL could add contradictions")
            decided = not reasons
            unsatisfiable = _unsatisfiable_classes(kb, SchemaOracle(kb, context, core.hermit))
        except CutShort as cut:
            reasons.append(f"unsatisfiable classes were not found: {cut}" if searched else str(cut))
    outside_ql = tuple(Statement(render(axiom), render(axiom, str)) for axiom in ontology.axioms if not is_in_ql(axiom))
    return CheckReport(
        consistent=False if found.places else decided or None,
        reasons=tuple(reasons),
        contradictions=tuple(contradictions),
        unexplained=found.unexplained,
        unsatisfiable_classes=tuple(unsatisfiable),
        outside_ql=outside_ql,
        outside_dl=outside_dl,
    )


def _labelled(kb: KnowledgeBase, clash: Support) -> Contradiction:
    names = Names(kb.snapshot, clash.members)
    records = tuple(term for term in individuals_and_values(clash.members) if not is_literal(term))
    return Contradiction(records, names.statements(clash.facts), names.statements(clash.axioms), names.labelled)


def _unsatisfiable_classes(kb: KnowledgeBase, oracle: SchemaOracle) -> list[Term]:
    """If the axioms or the facts that bear on them clash, that is the thing to report, and not every class."""
    oracle.may_use_hermit = True
    with suppress(InconsistentError):
        empty = {name for name, _ in oracle.inclusions(Kind.CLASS, {OWL.Thing, *kb.ontology.classes}, {OWL.Nothing})}
        return [] if OWL.Thing in empty else sorted(empty - {OWL.Nothing})
    return []


_XSD_NAMES = """decimal integer nonNegativeInteger string normalizedString token Name NCName NMTOKEN hexBinary
base64Binary anyURI dateTime dateTimeStamp"""
_DATATYPES = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.XMLLiteral, OWL.real, OWL.rational, *map(XSD.__getitem__, _XSD_NAMES.split())}
)
_TRAITS = frozenset({Trait.REFLEXIVE, Trait.IRREFLEXIVE, Trait.SYMMETRIC, Trait.ASYMMETRIC})


def is_in_ql(axiom: Axiom) -> bool:
    match axiom:
        case owl.SubClassOf(sub, sup):
            return _is_subclass(sub) and _is_superclass(sup)
        case owl.EquivalentClasses(classes) | owl.DisjointClasses(classes):
            return all(map(_is_subclass, classes))
        case owl.Range(owl.Role(data=True), data_range) | owl.DatatypeDefinition(_, data_range):
            return _is_data_range(data_range)
        case owl.Domain(_, expression) | owl.Range(_, expression):
            return _is_superclass(expression)
        case owl.Characteristic(trait, _):
            return trait in _TRAITS
        case owl.ClassAssertion(expression, _):
            return isinstance(expression, str)
    return not isinstance(
        axiom, owl.DisjointUnion | owl.PropertyChain | owl.HasKey | owl.NegativeAssertion | owl.SameIndividuals
    )


def _is_subclass(expression: Expression) -> bool:
    if isinstance(expression, owl.Some):
        return _is_data_range(expression.filler) if expression.role.data else expression.filler == OWL.Thing
    return isinstance(expression, str)


def _is_superclass(expression: Expression) -> bool:
    match expression:
        case owl.And(operands):
            return all(map(_is_superclass, operands))
        case owl.Not(operand):
            return _is_subclass(operand)
        case owl.Some(role, filler):
            return _is_data_range(filler) if role.data else isinstance(filler, str)
    return isinstance(expression, str)


def _is_data_range(expression: Expression) -> bool:
    if isinstance(expression, owl.And):
        return all(map(_is_data_range, expression.operands))
    return isinstance(expression, str) and (expression in _DATATYPES or expression not in XSD)
