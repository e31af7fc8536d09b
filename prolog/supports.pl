:- module(qualsim_supports,
          [ define_table/2,             % +Id, +Rows
            pair_supports/5,            % +Id, +X, +Y, -X1, -Y1
            triple_supports/7           % +Id, +X, +Y, +Z, -X1, -Y1, -Z1
          ]).
:- set_prolog_flag(optimise, true).

/** <module> Which values of a table's variables still have a tuple

All arguments are masks. A search meets the same few combinations of domains
again and again, so answers are remembered, in this thread or engine only.
*/

:- thread_local table_rows/2, known_pair/4, known_triple/5.

%!  define_table(+Id:nonneg, +Rows:list) is det.
%
%   For pairs, element X of Rows is the mask of the values that go with X. For
%   triples, it is a list with such a mask for each Y. Elements count from 0.

define_table(Id, Rows) :-
    (   table_rows(Id, _)
    ->  forget_supports,
        retractall(table_rows(Id, _))
    ;   true
    ),
    assertz(table_rows(Id, Rows)).

%!  pair_supports(+Id, +X, +Y, -X1, -Y1) is det.
%
%   X1 and Y1 are the values of X and Y that some pair of the table uses.
%
%       ?- define_table(0, [0b10, 0b00]), pair_supports(0, 0b11, 0b11, X, Y).
%       X = 1, Y = 2.

pair_supports(Id, X, Y, X1, Y1) :-
    Key is ((X * 8209 + Y) * 8209 + Id) /\ 0xffffffffffff,
    (   known_pair(Key, k(Id, X, Y), X2, Y2)
    ->  true
    ;   table_rows(Id, Rows),
        row_supports(Rows, 1, X, Y, 0, X2, 0, Y2),
        remember(known_pair(Key, k(Id, X, Y), X2, Y2))
    ),
    X1 = X2,
    Y1 = Y2.

row_supports([], _, _, _, X1, X1, Y1, Y1).
row_supports([Row|Rows], Bit, X, Y, X0, X1, Y0, Y1) :-
    Next is Bit << 1,
    (   X /\ Bit =\= 0,
        Common is Row /\ Y,
        Common \== 0
    ->  X2 is X0 \/ Bit,
        Y2 is Y0 \/ Common,
        row_supports(Rows, Next, X, Y, X2, X1, Y2, Y1)
    ;   row_supports(Rows, Next, X, Y, X0, X1, Y0, Y1)
    ).

%!  triple_supports(+Id, +X, +Y, +Z, -X1, -Y1, -Z1) is det.
%
%   As pair_supports/5, for a table of triples.

triple_supports(Id, X, Y, Z, X1, Y1, Z1) :-
    Key is (((X * 8209 + Y) * 8209 + Z) * 31 + Id) /\ 0xffffffffffff,
    (   known_triple(Key, k(Id, X, Y, Z), X2, Y2, Z2)
    ->  true
    ;   table_rows(Id, Planes),
        plane_supports(Planes, 1, X, Y, Z, 0, X2, 0, Y2, 0, Z2),
        remember(known_triple(Key, k(Id, X, Y, Z), X2, Y2, Z2))
    ),
    X1 = X2,
    Y1 = Y2,
    Z1 = Z2.

plane_supports([], _, _, _, _, X1, X1, Y1, Y1, Z1, Z1).
plane_supports([Rows|Planes], Bit, X, Y, Z, X0, X1, Y0, Y1, Z0, Z1) :-
    Next is Bit << 1,
    (   X /\ Bit =\= 0,
        row_supports(Rows, 1, Y, Z, 0, Ys, Z0, Z2),
        Ys \== 0
    ->  X2 is X0 \/ Bit,
        Y2 is Y0 \/ Ys,
        plane_supports(Planes, Next, X, Y, Z, X2, X1, Y2, Y1, Z2, Z1)
    ;   plane_supports(Planes, Next, X, Y, Z, X0, X1, Y0, Y1, Z0, Z1)
    ).

%   A large calculus has too many combinations to keep them all.

remember(Fact) :-
    (   nb_current(qualsim_remembered, Count0),
        Count0 < 200 000
    ->  Count is Count0 + 1,
        nb_setval(qualsim_remembered, Count)
    ;   forget_supports
    ),
    assertz(Fact).

forget_supports :-
    nb_setval(qualsim_remembered, 0),
    retractall(known_pair(_, _, _, _)),
    retractall(known_triple(_, _, _, _, _)).
