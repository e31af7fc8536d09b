"""A calculus as a file gives it, entry by entry, and the checks that it must pass."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, quoted
from qualsim.base.masks import mask_of
from qualsim.calculus.calculus import Calculus, RelationNames

Where = Place | str


class Draft:
    """Collects the tables, and remembers where each entry stands so as to name it."""

    def __init__(
        self,
        name: str,
        relations: Sequence[str],
        where: Where,
        aliases: tuple[tuple[str, int], ...] = (),
    ) -> None:
        if not 0 < len(relations) <= limits.RELATIONS:
            message = f"there are {len(relations)} relations; the limit is 1 to {limits.RELATIONS}"
            raise InputError(message, where)
        self._name = name
        self._relations = tuple(relations)
        self._aliases = aliases
        self.lookup = RelationNames(name, relations, aliases)
        self._converse: dict[int, tuple[int, Where]] = {}
        self._composition: dict[tuple[int, int], tuple[int, Where]] = {}

    def set_converse(self, relation: str, converse: str, where: Where) -> None:
        """Records that the two are each other's converse."""
        r, s = self.lookup.index(relation, where), self.lookup.index(converse, where)
        for x, y in ((r, s), (s, r)):
            earlier, _ = self._converse.setdefault(x, (y, where))
            if earlier != y:
                raise InputError(
                    f"the converse of {self._quote(x)} is both "
                    f"{self._quote(earlier)} and {self._quote(y)}",
                    where,
                )

    def set_composition(self, first: str, second: str, result: Iterable[str], where: Where) -> None:
        r, s = self.lookup.index(first, where), self.lookup.index(second, where)
        mask = mask_of(self.lookup.index(name, where) for name in result)
        if self._composition.setdefault((r, s), (mask, where))[0] != mask:
            raise InputError(f"{self._entry(r, s)} is given twice, with different results", where)

    def finished(self, identity: int, converses: Where, compositions: Where) -> Calculus:
        """The checked calculus. The two places are blamed for entries that are missing."""
        numbers = range(len(self._relations))
        for r in numbers:
            if r not in self._converse:
                raise InputError(f"the converse of {self._quote(r)} is missing", converses)
        for r, s in product(numbers, numbers):
            if (r, s) not in self._composition:
                raise InputError(f"{self._entry(r, s)} is missing", compositions)
        self._check_identity(identity)
        return Calculus(
            name=self._name,
            relations=self._relations,
            identity=identity,
            converse=tuple(self._converse[r][0] for r in numbers),
            composition=tuple(tuple(self._composition[r, s][0] for s in numbers) for r in numbers),
            aliases=self._aliases,
        )

    def _check_identity(self, identity: int) -> None:
        """Triples that repeat an object must allow every relation, as nothing posts them."""
        converse, where = self._converse[identity]
        if converse != identity:
            message = f"the identity {self._quote(identity)} must be its own converse"
            raise InputError(message, where)
        for r, (converse, _) in self._converse.items():
            for x, y, needed in ((identity, r, r), (r, identity, r), (r, converse, identity)):
                mask, where = self._composition[x, y]
                if not mask >> needed & 1:
                    raise InputError(
                        f"{self._entry(x, y)} lacks {self._quote(needed)}: as each object is "
                        f"{self._quote(identity)} to itself, no pair could be {self._quote(r)}",
                        where,
                    )

    def _quote(self, index: int) -> str:
        return quoted(self._relations[index])

    def _entry(self, r: int, s: int) -> str:
        return f"the composition of {self._quote(r)} and {self._quote(s)}"
