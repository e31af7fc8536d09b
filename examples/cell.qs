# A cell engulfs its food, digests it to a crumb, and expels the rest.
objects Things = cell, nucleus, food
aspect Q: rcc8
aspect Size: size

link parts_are_smaller: forall a, b in Things. Q[a, b] in {inside, covered-by} -> Size[a, b] = <
link equals_are_as_large: forall a, b in Things. Q[a, b] = equal -> Size[a, b] = =

require nucleus_is_safe: always (Q[nucleus, cell] = inside and Q[nucleus, food] = disjoint)
require food_fits: always Size[food, cell] = <
require shrinks_only_inside: always (changes Size[food, nucleus] -> always[0..1] Q[food, cell] = inside)
require start: Q[food, cell] = disjoint and Size[food, nucleus] = >
require digests: eventually always (Q[food, cell] = disjoint and Size[food, nucleus] = <)
