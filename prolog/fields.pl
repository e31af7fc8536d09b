:- module(qualsim_fields,
          [ expand_field/2              % +Goal, -Expanded
          ]).

/** <module> The engine's records, and names for their fields

A module that says `goal_expansion(G, E) :- expand_field(G, E).` can write

  | `cell_mask(Cell, Mask)`      | reads the field                              |
  | `set_cell_mask(Cell, Mask)`  | sets it until backtracking                   |
  | `keep_cell_phase(Cell, New)` | sets it for good, without copying the value  |
  | `is_cell(Cell, [mask=Mask])` | unifies Cell with a record with these fields |

at no cost. A value that is kept must have been built from bound parts, since
backtracking would undo a later binding inside it. Records point at each other
in circles: never copy, print or compare one, but use same_term/2.
*/

%   A clpfd variable, x. mask repeats its domain, bit I for value I, and
%   declared is the domain that it began with. event is its latest narrowing.
%   chains, the two lists of watches and tables hold its constraints.
record(cell, [ mask, x, event, exposed, chains, odd_watches, even_watches, tables, stamp,
               phase, before, after, number, declared, role, class
             ]).
%   A narrowing, on the trail between previous and next. earlier is the one
%   before it on the same cell, and needed the removed values that a conflict
%   rests on. A level starts with an event that has no cell.
record(event, [cell, old, new, level, reason, earlier, needed, previous, next]).
%   The short clauses that test a cell against one mask. blame is that literal.
record(chain, [mask, links, blame, next]).
%   One of the two literals of a long clause that are looked after.
record(watch, [next, literal, partner, clause]).
%   glue counts the levels of a learnt clause. It is `forgotten` once that is.
record(clause, [literals, glue, used]).
%   root is the end of the trail at level 0, or `broken` after a conflict there.
%   The search fails back to level target, and there takes up what is pending.
record(solver, [ heuristic, root, cells, ring, target, pending, nodes, conflicts,
                 restarts, restart_at, learnt, forget_at, sweep_at, give_up_at, slice_end
               ]).

%!  expand_field(+Goal, -Expanded) is semidet.
%
%   Expanded does what Goal, which names fields, means.
%
%       ?- expand_field(set_cell_mask(C, 3), Goal).
%       Goal = setarg(1, C, 3).

expand_field(Goal, Expanded) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, [Record, Value]),
    meaning(Name, Record, Value, Expanded).

meaning(Name, Record, Values, Record = Term) :-
    atom_concat(is_, Kind, Name),
    record(Kind, Fields),
    !,
    field_values(Fields, Values, Arguments),
    compound_name_arguments(Term, Kind, Arguments).
meaning(Name, Record, Value, Expanded) :-
    access(Prefix, Place, Record, Value, Expanded),
    atom_concat(Prefix, Rest, Name),
    record(Kind, Fields),
    atom_concat(Kind, Suffix, Rest),
    atom_concat('_', Field, Suffix),
    place(Fields, Field, 1, Place),
    !.

access('',    Place, Record, Value, arg(Place, Record, Value)).
access(set_,  Place, Record, Value, setarg(Place, Record, Value)).
access(keep_, Place, Record, Value, nb_linkarg(Place, Record, Value)).

place([First|Fields], Field, Place0, Place) :-
    (   First == Field
    ->  Place = Place0
    ;   Place1 is Place0 + 1,
        place(Fields, Field, Place1, Place)
    ).

field_values([], _, []).
field_values([Field|Fields], Values, [Argument|Arguments]) :-
    ignore(memberchk(Field=Argument, Values)),
    field_values(Fields, Values, Arguments).
