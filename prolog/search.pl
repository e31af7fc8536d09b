:- module(qualsim_search,
          [ search/3                    % +Heuristic, +Shown, +Choices
          ]).
:- use_module(library(error)).
:- use_module(cells).
:- use_module(heuristics).
:- use_module(pauses).
:- set_prolog_flag(optimise, true).

/** <module> Depth-first search with backjumping

A choice is `choice(Cell, Number, Role, Order, Class)`. Roles are settled in turn:

  | 0 | the loop start                   | value by value                      |
  | 1 | relations and flags              | by the heuristic                    |
  | 2 | positions and their guards       | by `weighted`                       |
  | 3 | Booleans that stand for formulas | in order; they follow from the rest |

Every branch splits a domain in two. The branch at depth D is bit D in the Why of
the cells that it narrows. When the first half fails for reasons that do not
include that bit, the second half would fail too, and is skipped.
*/

%!  search(+Heuristic, +Shown:list, +Choices:list) is nondet.
%
%   Gives every cell in Choices a value. Succeeds once for each assignment to
%   Shown that some solution has; with Shown empty, that is at most once.
%
%       ?- new_cell(0b110, C), Choices = [choice(C, 0, 1, low, -1)],
%          search(weighted, Choices, Choices), cell_variable(C, X).
%       X = 1 ; X = 2.

search(Heuristic, Shown, Choices) :-
    must_be(oneof([weighted, 'first-fail', subclass]), Heuristic),
    settle(Heuristic, Shown, 1, Bit),
    once(settle(Heuristic, Choices, Bit, _)),
    nb_setval(qualsim_conflict, -1).    % the next solution may be under any branch

settle(Heuristic, Choices, Bit0, Bit) :-
    by_role(Choices, Loops, Relations, Witnesses, Helpers),
    in_order(Loops, Bit0, Bit1),
    branch(Heuristic, Relations, Bit1, Bit2),
    branch(weighted, Witnesses, Bit2, Bit),
    in_order(Helpers, -1, _).           % too many for a bit each, and none should fail

by_role([], [], [], [], []).
by_role([Choice|Choices], A, B, C, D) :-
    Choice = choice(Cell, _, Role, _, _),
    arg(2, Cell, X),
    (   nonvar(X)
    ->  by_role(Choices, A, B, C, D)
    ;   Role == 3
    ->  D = [Choice|More],
        by_role(Choices, A, B, C, More)
    ;   Role == 1
    ->  B = [Choice|More],
        by_role(Choices, A, More, C, D)
    ;   Role == 2
    ->  C = [Choice|More],
        by_role(Choices, A, B, More, D)
    ;   A = [Choice|More],
        by_role(Choices, More, B, C, D)
    ).

in_order([], Bit, Bit).
in_order([Choice|Choices], Bit0, Bit) :-
    arg(1, Choice, Cell),
    arg(2, Cell, X),
    (   nonvar(X)
    ->  in_order(Choices, Bit0, Bit)
    ;   first_part(weighted, Choice, Part),
        split(Choice, Part, Bit0, Bit1),
        in_order([Choice|Choices], Bit1, Bit)
    ).

branch(Heuristic, Choices, Bit0, Bit) :-
    (   best_choice(Heuristic, Choices, Best, Open)
    ->  first_part(Heuristic, Best, Part),
        split(Best, Part, Bit0, Bit1),
        branch(Heuristic, Open, Bit1, Bit)
    ;   Bit = Bit0
    ).

%   The second half needs no bit: it follows from whatever else made the first fail.

split(Choice, Part, Bit, Next) :-
    (   try(Choice, Part, Bit),
        Next is max(-1, Bit * 2)
    ;   nb_getval(qualsim_conflict, Conflict),
        Conflict /\ Bit =\= 0,
        add_weight(Choice),
        (   Bit > 0
        ->  Why is Conflict /\ (Bit-1)
        ;   Why = -1
        ),
        Rest is \Part,
        try(Choice, Rest, Why),
        Next = Bit
    ).

try(Choice, Part, Why) :-
    count_node,
    arg(1, Choice, Cell),
    nb_setval(qualsim_conflict, -1),    % stands if a constraint of clpfd's own fails
    (   propagating(restrict(Cell, Part, Why))
    ->  true
    ;   note_failure(Choice),
        fail
    ).
