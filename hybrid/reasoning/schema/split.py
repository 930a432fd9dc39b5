"""Split one reading of a pattern into the templates that bind names and the atoms that the store matches."""

from collections.abc import Mapping
from dataclasses import dataclass

from hybrid.reasoning.schema.readings import Reading
from hybrid.reasoning.schema.rewrite_templates import as_instance_atoms, rewrite_template
from hybrid_rewriting.syntax.owl.model import Axiom, Kind, variables_of
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.terms import Term


@dataclass(frozen=True, eq=False)
class Split:
    reading: Reading
    templates: tuple[Axiom, ...]
    atoms: tuple[Axiom, ...]
    # The variables that are bound before the store is asked.
    kinds: Mapping[Term, set[Kind]]
    # Those of them that must be filled into the atoms. The others are joined with the store's rows.
    filled: tuple[Term, ...]


def split_reading(reading: Reading, rewrite: bool) -> Split:
    parts = [part for axiom in reading.axioms for part in (rewrite_template(axiom) if rewrite else [axiom])]
    parts = list(dict.fromkeys(atom for part in parts for atom in as_instance_atoms(part)))
    atoms = tuple(part for part in parts if isinstance(part, INSTANCE_ATOMS))
    templates = tuple(part for part in parts if not isinstance(part, INSTANCE_ATOMS))
    kinds = variable_kinds(parts)
    # Rewriting drops what always holds, such as `?p ⊑ top`, but its variables still need values.
    kept = variables_of(tuple(parts))
    kinds.update(
        {variable: found for variable, found in variable_kinds(reading.axioms).items() if variable not in kept}
    )
    return Split(reading, templates, atoms, kinds, tuple(variable_kinds(atoms)))
