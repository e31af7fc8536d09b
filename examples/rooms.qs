# For --finite. A robot drives from a to b, on a map that is drawn as a text grid.
map "rooms.txt" width 10
objects robot
box robot: 0.8 by 0.8
solid robot, Walls
aspect Q: rcc8 of boxes on Places
objects Places = robot, site, a, b
speed robot: 1.5
acceleration robot: 1

link indoors: Q[robot, site] = inside and forall w in Walls. gap(robot, w) > 0.1
require errand: Q[robot, a] = inside and speed(robot) = 0 and eventually (Q[robot, b] = inside and speed(robot) = 0)
