# Objects, sets and values that are called as measures, limits and maps are.
objects solid = left, right
objects zone = top, bottom
objects speed, map
box solid: 1 by 1
box top: 0..6 by 2..4
box bottom: 0..6 by 0..2
box speed: 0..6 by 0..4
box map: 7..8 by 0..1
aspect gap: rcc8 of boxes on {left, right, top, bottom, speed}
var heading in {x, y, vx, vy}
var duration[solid] in {distance, signal, s}

link transient: forall x in solid. gap[x, speed] = inside
link while: gap[left, right] = disjoint and left < right
require width: gap[left, bottom] = inside and gap[right, bottom] = inside and heading = x
require acceleration: eventually (gap[left, top] = inside and heading > y and duration[left] = s)
