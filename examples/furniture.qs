# A plan, for --finite: swap a sofa and a piano between two rooms that hold one each.
objects Furniture = sofa, piano
objects Rooms = lounge, study
aspect Q: rcc8-rigid

define in_room(f, room) = Q[f, room] in {covered-by, inside}
define enters(f, room) = Q[f, room] not in {disjoint, meet}
define moves(f) = exists room in Rooms. changes Q[f, room]

require rooms_apart: always Q[lounge, study] = disjoint
require no_scratches: always Q[sofa, piano] = disjoint
require fits: always forall f in Furniture. forall room in Rooms. Q[f, room] not in {equal, covers, contains}
require hall_between: always forall f in Furniture. exists room in Rooms. Q[f, room] = disjoint
require room_for_one: always forall room in Rooms. at most 1 f in Furniture. enters(f, room)
require one_pair_of_hands: always at most 1 f in Furniture. moves(f)
require start: in_room(sofa, lounge) and in_room(piano, study)
require goal: eventually (in_room(sofa, study) and in_room(piano, lounge))
