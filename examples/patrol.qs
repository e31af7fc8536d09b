# A robot patrols a vault from its dock, and charges between rounds.
objects Rooms = dock, vault
objects Robots = robot
aspect Q: rcc8-rigid
flags charging

define within(room) = Q[robot, room] in {covered-by, inside}

steps continuous
link rooms_apart: Q[dock, vault] = disjoint
link robot_is_small: forall room in Rooms. Q[robot, room] not in {equal, covers, contains}
link one_room_at_a_time: at most 1 room in Rooms. Q[robot, room] != disjoint
link charges_in_the_dock: charging <-> Q[robot, dock] = inside
require start: charging
require patrols: always eventually within(vault)
require recharges: always eventually charging

claim never_in_two_rooms: always not (within(dock) and within(vault))
