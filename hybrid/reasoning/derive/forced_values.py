"""When axioms can leave an individual no choice but a value that the relevant facts and axioms do not spell.

    Vase ⊑ ∃intact.boolean,  intact and restored are disjoint,  restored(v, false)   ⟹   intact(v, true)

It is an answer if anything else in the data spells it.
"""

from collections import defaultdict

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.datatypes.ranges import contains
from hybrid_rewriting.syntax.datatypes.samples import sample_values
from hybrid_rewriting.syntax.datatypes.values import value_key
from hybrid_rewriting.syntax.terms import is_literal


@shortcut
def needs_no_other_literals(module: Module) -> bool:
    """Values that are not spelled, and that no data range tells apart, can be swapped in any model.

    So one is forced only if all of its kind are, which takes a kind with few values, or one that facts can use up.
    """
    somes = [some for some in module.of_form(c.Existential) if some.role.data]
    if not any(some.role in module.asked for some in somes):
        return True
    roles = (*(x.first for x in module.of_form(c.Exclusion)), *(r for key in module.of_form(c.Key) for r in key.roles))
    needed = sum(some.count for some in somes)
    if any(role.data for role in roles) or needed > 100:
        return False
    ranges = [clause.data_range for clause in module.of_form(c.DataClass)]
    spelled = {value_key(term) for term in module.terms if is_literal(term)}
    kinds = defaultdict(list)
    for value in sample_values(ranges, needed + len(spelled) + 1):
        if value_key(value) not in spelled:
            kinds[tuple(contains(data_range, value) for data_range in ranges)].append(value)
    return all(len(values) > needed for values in kinds.values())
