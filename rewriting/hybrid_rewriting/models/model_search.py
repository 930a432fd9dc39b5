"""Extend a chase to a finite model, by choices that are taken back when they clash.

A model that is found is one by construction: no clause is left unmet. That none exists is claimed only if every
alternative was tried, since each choice lists all the ways in which a model could meet a clause.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.models.chase import FIRST_UNNAMED, Chase, Clash
from hybrid_rewriting.models.choice import Chooser
from hybrid_rewriting.models.labels import CLASH, IS_LITERAL, Label
from hybrid_rewriting.syntax.terms import Term


class _Alternative(NamedTuple):
    # Is given the choices that it rests on.
    take: Callable[[int], None]
    # Whether the alternatives after it cover every model without it, so that its failure shows nothing.
    is_guess: bool = False


class _Choice:
    def __init__(self, alternatives: Iterator[_Alternative], cause: int, mark: int) -> None:
        """`cause` are the earlier choices that made this one necessary."""
        self.alternatives, self.cause, self.mark = alternatives, cause, mark
        # Those, and the ones that made an alternative fail.
        self.blame, self.is_guess = cause, False

    def add_blame(self, choices: int, level: int) -> None:
        if not self.is_guess:
            self.blame |= choices & (1 << level) - 1


class ModelSearch:
    def __init__(self, chase: Chase, chooser: Chooser, samples: Callable[[], Sequence[Term]]) -> None:
        """`samples` gives the values that witnesses of data properties can take."""
        self._chase, self._logic, self._chooser, self._samples = chase, chase.logic, chooser, samples
        # Witnesses by the label that they started with. Sharing them keeps a model small, and closes cycles.
        self._witnesses: dict[Label, tuple[int, ...]] = {}
        self._depths: dict[int, int] = {}
        self._fitting: dict[Label, list[Term]] = {}
        self._asked = {role.name for role in chase.logic.module.asked}
        self._exhaustive = True
        self.steps = 0

    def run(self, may_go_on: Callable[[], bool] = lambda: True) -> bool | None:
        """Whether there is a model, which is then left in the chase; None if that stays open."""
        chase, stack = self._chase, list[_Choice]()
        absorb, chase.absorb = chase.absorb, self._logic.propagate
        self._exhaustive, self.steps = True, 0
        most_steps = thresholds.SEARCH_STEPS + thresholds.SEARCH_STEPS_PER_NODE * len(chase.unfinished)
        try:
            while may_go_on() and self.steps <= most_steps:
                if (choice := self._next_choice(len(stack))) is None:
                    return True
                stack.append(choice)
                while not self._take_alternative(stack[-1], len(stack) - 1):
                    # Back to the last choice that is to blame.
                    blame = stack[-1].blame
                    del stack[blame.bit_length() :]
                    if not stack:
                        return False if self._exhaustive else None
                    stack[-1].add_blame(blame, len(stack) - 1)
            return None
        finally:
            chase.absorb = absorb

    def freeze(self) -> None:
        """Take the model as given: later searches add to it, with witnesses of their own."""
        self._witnesses.clear()
        self._chase.forget_choices()

    def _take_alternative(self, choice: _Choice, level: int) -> bool:
        self._chase.undo(choice.mark)
        for alternative, is_guess in choice.alternatives:
            self.steps, choice.is_guess = self.steps + 1, is_guess
            try:
                alternative(choice.cause | 1 << level)
                self._chase.saturate()
            except Clash as clash:
                choice.add_blame(clash.choices, level)
                self._chase.undo(choice.mark)
            else:
                return True
        return False

    def _next_choice(self, level: int) -> _Choice | None:
        """At the node that changed last, which keeps the choices that bear on each other together."""
        chase = self._chase
        while chase.unfinished:
            node = chase.take_unfinished()
            if node in chase.labels and not chase.labels[node].pos & IS_LITERAL and (unmet := self._unmet_at(node)):
                chase.set(chase.unfinished, node)
                return _Choice(*unmet, chase.mark())
        if chase.same_keys():
            return _Choice(iter([_Alternative(chase.apply_keys)]), (1 << level) - 1, chase.mark())
        return None

    def _unmet_at(self, node: int) -> tuple[Iterator[_Alternative], int] | None:
        """The ways to meet the first clause that is unmet, and the choices that led to it."""
        chase, label = self._chase, self._chase.labels[node]
        if cases := next(self._logic.open_cases(label), 0):
            return self._cases(node, label, cases), chase.blame[node]
        for limit in chase.limits_at(node):
            if len(found := chase.successors(node, limit)) > limit.count:
                pairs = combinations(reversed(found[-limit.count - 1 :]), 2)
                merges = (_Alternative(partial(chase.merge, *pair)) for pair in pairs)
                return merges, chase.blame_of(node, found)
        for some in self._logic.existentials_of(label.pos):
            if len(found := chase.successors(node, some)) < some.count:
                witnesses = (self._values if some.role.data else self._individuals)(node, some, found)
                return witnesses, chase.blame_of(node, found)
        return None

    def _cases(self, node: int, label: Label, cases: int) -> Iterator[_Alternative]:
        """First a guess at all disjunctions of the node at once, and then each case of one of them."""
        if (guess := self._chooser.complete(label)) != CLASH:
            yield _Alternative(partial(self._chase.tell, node, guess), is_guess=True)
        refuted = 0
        for case in self._chooser.ranked(label, cases):
            yield _Alternative(partial(self._chase.tell, node, Label(case, refuted)))
            refuted |= case

    def _individuals(self, node: int, some: c.Existential, found: Sequence[int]) -> Iterator[_Alternative]:
        chase = self._chase
        label = self._logic.saturate(self._logic.witness(chase.labels[node], some))
        # Names that share a witness would be related through it, which leaves more answers open.
        if node > FIRST_UNNAMED or some.role.name not in self._asked:
            shared = (chase.representative(witness) for witness in reversed(self._witnesses.get(label, ())))
            if witness := next((other for other in shared if other not in found and self._has_room(other, some)), None):
                yield _Alternative(partial(chase.add_edge, node, some.role, witness), is_guess=True)
        if self._depths.get(node, 0) < thresholds.SEARCH_DEPTH:
            yield _Alternative(partial(self._add_witness, node, some, label, found))
        else:
            self._exhaustive = False

    def _has_room(self, witness: int, some: c.Existential) -> bool:
        chase, back = self._chase, some.role.inverted()
        limits = (limit for limit in chase.limits_at(witness, 1) if back in chase.roles.subs(limit.role))
        return all(len(chase.successors(witness, limit)) < limit.count for limit in limits)

    def _add_witness(self, node: int, some: c.Existential, label: Label, found: Sequence[int], choices: int) -> None:
        """Any model has a successor beside those found, since they are too few."""
        chase = self._chase
        witness = chase.add_node(label, choices=choices)
        self._depths[witness] = self._depths.get(node, 0) + 1
        chase.set(self._witnesses, label, (*self._witnesses.get(label, ())[-2 * some.count :], witness))
        chase.add_edge(node, some.role, witness, choices)
        for other in found:
            chase.separate([other, witness], choices)

    def _values(self, node: int, some: c.Existential, found: Sequence[int]) -> Iterator[_Alternative]:
        """Samples, and the values that the node has already, which an at-most restriction may call for."""
        chase, logic = self._chase, self._logic
        wanted = logic.witness(chase.labels[node], some)
        if wanted not in self._fitting:
            labels = {text: logic.of_literal(text) for text in self._samples()}
            fitting = [text for text, label in labels.items() if logic.propagate(label, wanted) != CLASH]
            self._fitting[wanted] = sorted(fitting, key=lambda text: self._chooser.nearness(labels[text].pos))
        counted = (
            far for limit in chase.limits_at(node, 1) if limit.role.data for far in chase.successors(node, limit)
        )
        own = [far for far in dict.fromkeys(counted) if logic.propagate(chase.labels[far], wanted) != CLASH]
        for text in self._fitting[wanted][: len(found) + 2 * len(own) + 3]:
            if chase.node_if_any(text) not in found:
                yield _Alternative(partial(self._add_value, node, some, text))
        yield from (_Alternative(partial(chase.add_edge, node, some.role, far)) for far in own if far not in found)
        self._exhaustive = False

    def _add_value(self, node: int, some: c.Existential, text: Term, choices: int) -> None:
        self._chase.add_edge(node, some.role, self._chase.node(text), choices)
