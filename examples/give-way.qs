# For --finite. Ego comes from the south, and gives way to a car from the west.
objects ego, other, junction
box ego: 0.85..2.65 by 4.5
box other: 4.5 by -2.65..-0.85
box junction: -3.5..3.5 by -3.5..3.5
speed ego: 0..0 by 0..14
speed other: 10..14 by 0..0
acceleration ego: 0..0 by -4..2
acceleration other: -1..1 by 0..0

define stands = vy(ego) = 0

link keep_clear: gap(ego, other) > 1
link give_way: top(ego) < bottom(junction) or left(other) > right(junction)
require start: vy(ego) = 12 and top(ego) < -45 and right(other) < -80
require stops: eventually (stands and bottom(junction) - top(ego) in 0.5..1.5)
require drives_on: eventually (bottom(ego) > 20 and vy(ego) >= 8)
duration looks: 1.5..4 while stands
