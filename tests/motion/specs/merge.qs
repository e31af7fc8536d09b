# For --finite. A car joins from a slip road, between two lorries.
objects car
objects Lorries = front, back
box car: 4.5 by 1.8
box Lorries: 16 by 0.5..3
speed car: 0..33 by -1.5..1.5
speed Lorries: 22..25 by 0..0
acceleration car: -4..2.5 by -1.5..1.5
acceleration Lorries: -1..0.5 by 0..0
heading car: -8..8
link slip_road: bottom(car) > -3.5 and top(car) < 3.5 and (right(car) < 250 or bottom(car) > 0)
link keep_clear: forall l in Lorries. gap(car, l) > 0.7
link solid_line: right(car) > 100 or top(car) < 0
require start: vx(car) = 12 and left(car) = 0 and left(front) - right(back) in 50..60 and right(front) < 20
require merges: eventually (bottom(car) > 0 and left(car) - right(back) > 15 and left(front) - right(car) > 15 and vx(car) = vx(front))
