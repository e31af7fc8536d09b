:- module(qualsim_heuristics,
          [ define_class/2,             % +Id, +Masks
            best_choice/4,              % +Heuristic, +Choices, -Best, -Open
            first_part/3,               % +Heuristic, +Choice, -Part
            note_failure/1,             % +Choice
            add_weight/1                % +Choice
          ]).
:- use_module(library(lists)).
:- set_prolog_flag(optimise, true).

/** <module> Which domain to split, and where

  - weighted
    the cell that failed last, if it is open; otherwise the one with the most
    recent failures for each value that it has left
  - 'first-fail'
    the cell with the fewest values
  - subclass
    first the cells whose domain is outside its tractable class, split so that
    one part is inside; then as first-fail

In `choice(Cell, Number, Role, Order, Class)`, Order is `low` or `high`, the end
of the domain to try first. Class is the Id of a tractable class, or -1.
*/

:- thread_local class_member/2, known_split/3.

%!  define_class(+Id:nonneg, +Masks:list(nonneg)) is det.
%
%   Masks are the members of a tractable class, largest first.

define_class(Id, Masks) :-
    retractall(class_member(Id, _)),
    retractall(known_split(_, Id, _)),
    forall(member(Mask, Masks), assertz(class_member(Id, Mask))).

%!  best_choice(+Heuristic, +Choices:list, -Best, -Open:list) is semidet.
%
%   Open are the Choices without a value, and Best is the first of them with the
%   highest score. Fails if none is open.
%
%       ?- new_cell(0b111, A), new_cell(0b11, B),
%          best_choice('first-fail', [choice(A,0,1,low,-1), choice(B,1,1,low,-1)], Best, _),
%          arg(2, Best, Number).
%       Number = 1.

best_choice(Heuristic, Choices, Best, Open) :-
    (   nb_current(qualsim_failed_last, Number)
    ->  Last = Number
    ;   Last = none
    ),
    best_of(Choices, Heuristic, Last, -1.0e9, none, Best, Open),
    Best \== none.

best_of([], _, _, _, Best, Best, []).
best_of([Choice|Choices], Heuristic, Last, Score0, Best0, Best, Open) :-
    arg(1, Choice, Cell),
    arg(2, Cell, X),
    (   nonvar(X)
    ->  best_of(Choices, Heuristic, Last, Score0, Best0, Best, Open)
    ;   Open = [Choice|More],
        score(Heuristic, Cell, Choice, Last, Score),
        (   Score > Score0
        ->  best_of(Choices, Heuristic, Last, Score, Choice, Best, More)
        ;   best_of(Choices, Heuristic, Last, Score0, Best0, Best, More)
        )
    ).

score(weighted, Cell, Choice, Last, Score) :-
    arg(2, Choice, Number),
    (   Number == Last
    ->  Score = 1.0e300
    ;   arg(1, Cell, Mask),
        arg(7, Cell, Weight),
        Score is Weight - log(popcount(Mask))
    ).
score('first-fail', Cell, _, _, Score) :-
    arg(1, Cell, Mask),
    Score is -popcount(Mask).
score(subclass, Cell, Choice, _, Score) :-
    arg(1, Cell, Mask),
    (   tractable_part(Choice, _)
    ->  Score is 1000 - popcount(Mask)
    ;   Score is -popcount(Mask)
    ).

%!  first_part(+Heuristic, +Choice, -Part:integer) is det.
%
%   Part is the mask of the values to try first.

first_part(Heuristic, Choice, Part) :-
    Choice = choice(Cell, _, _, Order, _),
    arg(1, Cell, Mask),
    (   Heuristic == subclass,
        tractable_part(Choice, Found)
    ->  Part = Found
    ;   Order == low
    ->  Part is 1 << lsb(Mask)
    ;   Part is 1 << msb(Mask)
    ).

%   Part is the largest member of the class within a domain that is not in it.

tractable_part(choice(Cell, _, _, _, Class), Part) :-
    Class >= 0,
    arg(1, Cell, Mask),
    (   known_split(Mask, Class, Known)
    ->  Part = Known
    ;   class_member(Class, Part),
        Part /\ Mask =:= Part
    ->  assertz(known_split(Mask, Class, Part))
    ),
    Part \== Mask.

%!  note_failure(+Choice) is det.
%
%   A branch on Choice has failed in propagation.

note_failure(Choice) :-
    arg(2, Choice, Number),
    nb_setval(qualsim_failed_last, Number),
    add_weight(Choice).

%!  add_weight(+Choice) is det.
%
%   Choice took part in a failure. Each failure weighs half a percent more than
%   the one before, so a cell keeps the logarithm of its weight.

add_weight(Choice) :-
    (   nb_current(qualsim_failure_weight, Before)
    ->  Added is Before + 0.005
    ;   Added = 0.0
    ),
    nb_setval(qualsim_failure_weight, Added),
    arg(1, Choice, Cell),
    arg(7, Cell, Old),
    New is Added + log(1 + exp(max(-50, Old - Added))),
    nb_setarg(7, Cell, New).
