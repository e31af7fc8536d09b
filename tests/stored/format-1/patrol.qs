# A robot patrols a vault from its dock, and charges between rounds.
objects Rooms = dock, vault
objects Robots = robot
aspect Q: rcc8-rigid
flags charging

define within(room) = Q[robot, room] in {covered-by, inside}

require rooms_apart: always Q[dock, vault] = disjoint
require robot_is_small: always forall room in Rooms. Q[robot, room] not in {equal, covers, contains}
require one_room_at_a_time: always exists room in Rooms. Q[robot, room] = disjoint
require charges_in_the_dock: always (charging <-> Q[robot, dock] = inside)
require crosses_the_yard: always forall room, other in Rooms.
    room != other and Q[robot, room] = meet -> next Q[robot, other] = disjoint
require start: charging
require patrols: always eventually within(vault)
require recharges: always eventually charging

claim never_in_two_rooms: always not (within(dock) and within(vault))
