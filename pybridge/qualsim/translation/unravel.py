"""The unravelling translation of `until`, linear in the bound."""

from __future__ import annotations

from qualsim.base.clock import Clock
from qualsim.constraints.network import OFF, ON, Slot
from qualsim.constraints.template import Template, When, later
from qualsim.translation.clauses import ClauseWriter


class UnravelWriter(ClauseWriter):
    """`due` holds, for each `until`, the index of the Boolean that says its goal is overdue."""

    def __init__(self, template: Template, clock: Clock, starts: int | None) -> None:
        super().__init__(template, clock)
        self.due: dict[int, int] = {}
        self._starts = starts

    def define_until(self, formula: int, index: int) -> None:
        """`h -> a until b` becomes `h -> b or a` and `h -> b or next h`.

        Round a loop that alone would let h justify itself. So an `until` that holds where the
        loop starts is due: it stays due until b holds, and is not due in state k + 1.
        """
        holds, goal = self.formulas.nodes[formula].operands
        met = self.literal(goal)
        self.require(holds, (~formula, goal))
        self.require(self.formulas.next(formula), (~formula, goal))
        # `eventually (p and eventually q)` implies `eventually q`. With that said, meeting a goal
        # costs nothing more, and the graph of obligations has chains where it had subsets.
        for part in self.formulas.conjuncts(goal):
            if self.formulas.is_eventually(part):
                self.require(part, (~formula,))
        if self._starts is None or not self.repeats(formula):
            return
        template, title = self.template, self.title
        due = template.new(Slot(f"{template.slot(index).name} due"))
        self.due[formula] = due
        template.counters.append(due)
        template.add_clause(When.EACH, title, [(self._starts, OFF), (index, OFF), (due, ON)])
        template.add_clause(When.STEP, title, [(due, OFF), met, later((due, ON))])
        template.add_clause(When.LOOP_END, title, [(due, OFF)])
