# For --finite. Two robots swap rooms through one door, in which they must go slowly.
objects Robots = r1, r2
objects Walls = north, south
objects door
box Robots: 0.8 by 0.8
box north: 4.8..5.2 by 2.6..4
box south: 4.8..5.2 by 0..1.4
box door: 4..6 by 1.4..2.6
solid Robots, Walls
speed Robots: 1.5
acceleration Robots: 1

link indoors: forall r in Robots. left(r) > 0 and right(r) < 10 and bottom(r) > 0 and top(r) < 4
link slowly: forall r in Robots. gap(r, door) < 0 -> vx(r) in -0.4..0.4
link apart: gap(r1, r2) > 0.2
require start: x(r1) = 1 and y(r1) = 2 and x(r2) = 9 and y(r2) = 2
require swap: eventually (x(r1) = 9 and y(r1) = 2 and x(r2) = 1 and y(r2) = 2)
