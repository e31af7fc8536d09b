# For --finite. The car ahead swerves out, and uncovers a broken-down van. Ego stops behind it.
objects Cars = ego, lead
objects van, own, passing
box Cars: 4.5 by 1.8
box van: 200..206 by 0.7..2.8
box own: 0..600 by 0..3.5
box passing: 0..600 by 3.5..7
aspect Q: rcc8 of boxes on {ego, lead, own, passing}
speed ego: 0..30 by -1..1
speed lead: 20..25 by -2..2
acceleration Cars: -7..3 by -2.5..2.5
heading Cars: -10..10

link on_the_road: bottom(lead) > 0 and top(lead) < 7 and Q[ego, own] = inside
link keep_clear: gap(ego, lead) > 2 and gap(lead, van) > 0.8 and gap(ego, van) > 2
require start: vx(ego) = 22 and left(lead) - right(ego) in 25..35 and right(lead) < 90
require late: Q[lead, own] = inside until left(van) - right(lead) < 45
require unaware: vx(ego) = 22 until Q[lead, own] != inside
require stops: eventually (vx(ego) = 0 and left(van) - right(ego) < 6 and Q[lead, passing] = inside)
