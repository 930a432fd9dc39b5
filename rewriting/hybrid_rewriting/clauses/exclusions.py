"""Tell by names alone which of the statements that were left out could add an answer."""

from collections.abc import Iterable, Sequence

from hybrid_rewriting.clauses.model import EQUALITY, Clause, Symbol
from hybrid_rewriting.clauses.module import select_module
from hybrid_rewriting.clauses.program import Program, as_rule, supplied_names
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import Role
from hybrid_rewriting.syntax.owl.ontology import Excluded
from hybrid_rewriting.syntax.terms import Term


def live(program: Program, excluded: Sequence[Excluded], names: Iterable[Term]) -> list[Excluded]:
    """The statements that can apply, if only these classes and properties have members to begin with."""
    supplied = _supplied(program, excluded, names)
    return [statement for statement in excluded if not _is_idle(statement, supplied)]


def bearing(
    program: Program, excluded: Sequence[Excluded], names: Iterable[Term], more: Sequence[Clause], goals: set[Symbol]
) -> list[Excluded]:
    """Those of the live statements that a proof of one of the goals could use. `more` are the query's own clauses."""
    supplied = _supplied(program, excluded, names, more)
    statements = [statement for statement in excluded if not _is_idle(statement, supplied)]
    if not statements:
        return []
    clauses = [clause for clause in (*program.origins, *more) if as_rule(clause)[0] <= supplied]
    module = select_module(clauses, program.roles, goals)

    @shortcut
    def is_out_of_reach(statement: Excluded) -> bool:
        """A proof enters a statement to derive one of its conclusions, or to refute any name in it."""
        links = {step.name for name in statement.names for step in program.roles.path_roles(Role(name))}
        refutes = module.refutes_equality or not module.refuted.isdisjoint(links)
        return not refutes and statement.conclusions.isdisjoint(module.derived | {EQUALITY})

    return [statement for statement in statements if not is_out_of_reach(statement)]


@shortcut
def _is_idle(statement: Excluded, supplied: set[Term]) -> bool:
    """Any model stays one when all that is not supplied is emptied, and then satisfies this statement too."""
    return not statement.premises <= supplied


def _supplied(
    program: Program, excluded: Sequence[Excluded], names: Iterable[Term], more: Sequence[Clause] = ()
) -> set[Term]:
    rules = [as_rule(clause) for clause in (*program.origins, *more)]
    rules += program.roles.chain_rules
    rules += ((statement.premises, statement.conclusions) for statement in excluded)
    return supplied_names(rules, names, program.roles)
