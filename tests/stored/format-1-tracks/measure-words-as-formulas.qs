# Flags, facts and abbreviations that are called as measures and statements are.
objects Cars = a, b
flags solid, map, zone, transient, signal, heading, acceleration, duration, while, width
flags vx[Cars]
facts gap = (a, b)
facts distance = (b, a)
var speed in {0, 1, 2}
define left(c) = vx[c]
define right(c) = not left(c)
define x(c, f) = left(c) and f
define top = solid and map

link gap(a, b) and not distance(a, b)
require left(a) and right(b) and speed < 1
require eventually[1..2] (x(b, top) and speed > 1) and zone
require
    transient
require heading and next acceleration and
    duration
require signal until while
claim moves: eventually (speed = 2 and left(b) -> width)
