"""The integers that stand for labels and roles in the workspace's tables."""

from collections.abc import Iterable

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.models.labels import BLANK, CLASH, Label, LabelLogic
from hybrid_rewriting.syntax.owl.model import Role

# The weight of a node is the number of individuals that it may stand for.
MANY = 1 << 20
CLASH_ID, BLANK_ID = 0, 1


class Codes:
    def __init__(self, logic: LabelLogic) -> None:
        self.logic, self.module = logic, logic.module
        self.labels = [CLASH, BLANK]
        self._label_ids = {CLASH: CLASH_ID, BLANK: BLANK_ID}
        module = logic.module
        made = {s for clause in module.clauses for s in c.conclusions(clause) if isinstance(s, Role)}
        forward = sorted({Role(r.name, data=r.data) for r in (*module.followed, *module.asked, *made)})
        # A role and its inverse differ in the lowest bit.
        self.roles = [role for one in forward for role in (one, one.inverted())]
        self._role_ids = {role: number for number, role in enumerate(self.roles)}

    def label_id(self, label: Label) -> int:
        if label not in self._label_ids:
            self.labels.append(label)
            self._label_ids[label] = len(self.labels) - 1
        return self._label_ids[label]

    def role_id(self, role: Role) -> int:
        return self._role_ids[role]

    def role_ids(self, roles: Iterable[Role]) -> list[int]:
        return sorted(self._role_ids[role] for role in roles if role in self._role_ids)

    def below(self, role: Role) -> list[int]:
        """The roles whose edges count as edges of this one."""
        return self.role_ids(self.module.roles.subs(role))
