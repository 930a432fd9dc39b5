"""Which known edges an island may cut.

The overestimate shows all that an edge could ever carry. If that is already known at the far end, the edge can be
cut: the two sides can be reasoned about apart and their models glued together. This extends the splittable role
assertions of the islands paper from SHI to the whole language.
"""

from enum import IntEnum
from typing import NamedTuple

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.models.labels import IS_LITERAL, IS_NOTHING, IS_THING, Label, LabelLogic
from hybrid_rewriting.syntax.owl.model import Role


class Coupling(IntEnum):
    """What the far end of an edge is to the near one."""

    NONE = 0
    # The edge belongs to the island, but the far end brings nothing else with it.
    ATTACHED = 1
    # What the near end may tell it can end in a clash, which would bear on the near end.
    AFFECTED = 2
    # It may tell the near end something new.
    FEEDING = 3


class Bounds(NamedTuple):
    known: Label
    possible: Label


class Couplings:
    def __init__(self, logic: LabelLogic) -> None:
        self._logic = logic
        module = logic.module
        self._hard = ~self._harmless_classes()
        excluded = (role for clause in module.of_form(c.Exclusion) for role in (clause.first, clause.second))
        self._disjoint = {sub.name for role in excluded for sub in module.roles.subs(role)}

    def _harmless_classes(self) -> int:
        """The classes that can be made true of more individuals without ever causing a clash."""
        logic, module = self._logic, self._logic.module
        harmless = ~(IS_THING | IS_NOTHING | logic.data_mask)
        for clause in module.clauses:
            if not isinstance(clause, c.Implication | c.Universal):
                harmless &= ~logic.mask(symbol for symbol in c.premises(clause) if isinstance(symbol, str))
        rules = [
            *logic.implications,
            *((logic.bit(x.source), logic.bit(x.target)) for x in module.of_form(c.Universal)),
        ]
        before = None
        while harmless != before:
            before = harmless
            for body, head in rules:
                harmless &= -1 if head & harmless else ~body
        return harmless

    def between(self, near: Bounds, role: Role, far: Bounds) -> Coupling:
        sent = self._logic.forward(near.possible.pos, role) & ~far.known.pos
        received = self._logic.forward(far.possible.pos, role.inverted()) & ~near.known.pos
        if far.known.pos & IS_LITERAL:
            matters = sent & far.known.neg or received or role.name in self._disjoint
            return Coupling.ATTACHED if matters else Coupling.NONE
        return Coupling.FEEDING if received else Coupling.AFFECTED if sent & self._hard else Coupling.NONE

    def links_strangers(self, value: c.Value, holder: Label, nominal: Bounds) -> bool:
        """Whether an edge to a nominal that is not known, from a node with this possible label, may carry news."""
        logic, back = self._logic, value.role.inverted()
        if not (holder.pos & ~holder.sure) & logic.bit(value.source):
            return False
        limits = (x for x in logic.module.of_form(c.Limit) if back in logic.module.roles.subs(x.role))
        return bool(
            value.role.name in self._disjoint
            or logic.forward(holder.pos, value.role) & ~nominal.known.pos
            or logic.forward(nominal.possible.pos, back) != logic.forward(nominal.known.pos, back)
            or any(logic.bit(limit.source) & nominal.possible.pos for limit in limits)
        )
