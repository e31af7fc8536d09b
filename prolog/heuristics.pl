:- module(qualsim_heuristics,
          [ empty_ring/1,               % -Ring
            enqueue/2,                  % +Solver, +Cell
            dequeue/1,                  % +Cell
            bump/2,                     % +Ring, +Cell
            first_cursor/2,             % +Solver, -Cursor
            refreshed/3,                % +Solver, +Cursor0, -Cursor
            next_split/4                % +Cursor0, -Cursor, -Cell, -Part
          ]).
:- use_module(fields).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> Which domain to split, and where

  - weighted
    the cell that took part in a conflict most recently, at the value that it
    last had
  - 'first-fail'
    the cell with the fewest values
  - subclass
    first the cells whose domain is outside their tractable class, split so that
    one part is inside; then as first-fail

The last two are the paper's. They settle the loop start (role 0), and then the
relations and flags (role 1); what is left goes as under `weighted`.

All cells stand in a ring, those of the latest conflict first. A cursor says how
far a descent has come through it.
*/

%!  empty_ring(-Ring) is det.
%
%   Ring is the head of a ring without cells. Its mask is 0.

empty_ring(Ring) :-
    is_cell(Ring, [mask=0, stamp=0, before=none, after=none]),
    keep_cell_before(Ring, Ring),
    keep_cell_after(Ring, Ring).

%!  enqueue(+Solver, +Cell) is det.
%
%   Cell is new, and comes last; but a loop start comes first.

enqueue(Solver, Cell) :-
    solver_ring(Solver, Ring),
    cell_role(Cell, Role),
    (   Role == 0
    ->  insert_after(Ring, Cell)
    ;   cell_before(Ring, Last),
        insert_after(Last, Cell)
    ).

insert_after(Before, Cell) :-
    cell_after(Before, After),
    keep_cell_after(Before, Cell),
    keep_cell_before(Cell, Before),
    keep_cell_after(Cell, After),
    keep_cell_before(After, Cell).

%!  dequeue(+Cell) is det.
%
%   Cell leaves the ring.

dequeue(Cell) :-
    cell_before(Cell, Before),
    cell_after(Cell, After),
    keep_cell_after(Before, After),
    keep_cell_before(After, Before).

%!  bump(+Ring, +Cell) is det.
%
%   Cell took part in a conflict, and moves to the front. Its stamp says when.

bump(Ring, Cell) :-
    cell_stamp(Ring, Latest),
    Stamp is Latest + 1,
    keep_cell_stamp(Ring, Stamp),
    keep_cell_stamp(Cell, Stamp),
    dequeue(Cell),
    insert_after(Ring, Cell).

%!  first_cursor(+Solver, -Cursor) is det.
%
%   Cursor stands before all cells.

first_cursor(Solver, Cursor) :-
    is_solver(Solver, [heuristic=Heuristic, ring=Ring, cells=Newest]),
    (   Heuristic == weighted
    ->  Cursor = Ring
    ;   by_role(Newest, [], Loops, [], Choices),
        Cursor = paper(Heuristic, Loops, Choices, Ring)
    ).

by_role([], Loops, Loops, Choices, Choices).
by_role([Cell|Cells], Loops0, Loops, Choices0, Choices) :-
    cell_role(Cell, Role),
    (   Role == 0
    ->  by_role(Cells, [Cell|Loops0], Loops, Choices0, Choices)
    ;   Role == 1
    ->  by_role(Cells, Loops0, Loops, [Cell|Choices0], Choices)
    ;   by_role(Cells, Loops0, Loops, Choices0, Choices)
    ).

%!  refreshed(+Solver, +Cursor0, -Cursor) is det.
%
%   Cursor goes on from Cursor0, now that a conflict has reordered the ring.

refreshed(Solver, Cursor0, Cursor) :-
    (   Cursor0 = paper(_, _, _, _)
    ->  Cursor = Cursor0
    ;   solver_ring(Solver, Cursor)
    ).

%!  next_split(+Cursor0, -Cursor, -Cell, -Part:integer) is semidet.
%
%   Cell is to be narrowed to the mask Part. Fails if every cell has a value.
%
%       ?- new_solver('first-fail', S), new_cell(S, 0b111, 1, [], _),
%          new_cell(S, 0b110, 1, [], _), first_cursor(S, C), next_split(C, _, _, Part).
%       Part = 2.

next_split(Cursor0, Cursor, Cell, Part) :-
    (   Cursor0 = paper(Heuristic, Loops, Choices, Ring)
    ->  (   best(Loops, 'first-fail', -1000, none, Cell-Part, Open)
        ->  Cursor = paper(Heuristic, Open, Choices, Ring)
        ;   best(Choices, Heuristic, -1000, none, Cell-Part, Open)
        ->  Cursor = paper(Heuristic, [], Open, Ring)
        ;   next_open(Ring, Cell, Part),
            Cursor = Cell
        )
    ;   next_open(Cursor0, Cell, Part),
        Cursor = Cell
    ).

next_open(Before, Cell, Part) :-
    cell_after(Before, Next),
    cell_mask(Next, Mask),
    (   Mask /\ (Mask-1) =\= 0
    ->  Cell = Next,
        cell_phase(Next, Phase),
        (   Phase /\ Mask =\= 0
        ->  Part = Phase
        ;   Mask < Phase
        ->  Part is 1 << msb(Mask)
        ;   Part is Mask /\ -Mask
        )
    ;   Mask \== 0,
        next_open(Next, Cell, Part)
    ).

%   Best is the first split with the highest score, and Open the cells without a value.

best([], _, _, Best, Best, []) :-
    Best \== none.
best([Cell|Cells], Heuristic, Score0, Best0, Best, Open) :-
    cell_mask(Cell, Mask),
    (   Mask /\ (Mask-1) =:= 0
    ->  best(Cells, Heuristic, Score0, Best0, Best, Open)
    ;   Open = [Cell|More],
        (   Heuristic == subclass,
            tractable_part(Cell, Mask, Part)
        ->  Score is 1000 - popcount(Mask)
        ;   Part is Mask /\ -Mask,
            Score is -popcount(Mask)
        ),
        (   Score > Score0
        ->  best(Cells, Heuristic, Score, Cell-Part, Best, More)
        ;   best(Cells, Heuristic, Score0, Best0, Best, More)
        )
    ).

%   Part is the largest member of the class within a domain that is not in it.
%   A class is `class(Memory, Masks)`, with the largest first, or `[]`.

tractable_part(Cell, Mask, Part) :-
    cell_class(Cell, class(Memory, Masks)),
    (   trie_lookup(Memory, Mask, Known)
    ->  Part = Known
    ;   first_within(Masks, Mask, Part),
        trie_insert(Memory, Mask, Part)
    ),
    Part \== Mask.

first_within([Member|Members], Mask, Part) :-
    (   Member /\ Mask =:= Member
    ->  Part = Member
    ;   first_within(Members, Mask, Part)
    ).
