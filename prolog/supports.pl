:- module(qualsim_supports,
          [ new_table/2,                % +Rows, -Table
            pair_supports/4,            % +Table, +X, +Y, -Supports
            triple_supports/5           % +Table, +X, +Y, +Z, -Supports
          ]).
:- set_prolog_flag(optimise, true).

/** <module> Which values of a table's variables still have a tuple

Domains are masks. A search meets the same few combinations of them again and
again, so each table remembers its answers.
*/

%!  new_table(+Rows:list, -Table) is det.
%
%   For pairs, element X of Rows is the mask of the values that go with X. For
%   triples, it is a list with such a mask for each Y. Elements count from 0.

new_table(Rows, table(Memory, Width, Rows)) :-
    length(Rows, Count),
    widest(Rows, Count, Width),
    trie_new(Memory).

widest([], Width, Width).
widest([Row|Rows], Width0, Width) :-
    (   integer(Row)
    ->  Width1 is max(Width0, msb(Row \/ 1) + 1)
    ;   widest(Row, Width0, Width1)
    ),
    widest(Rows, Width1, Width).

%!  pair_supports(+Table, +X, +Y, -Supports) is det.
%
%   Supports is `X1-Y1`, the values of X and Y that some pair of Table uses,
%   or `all` if that is all of them.
%
%       ?- new_table([0b10, 0b00], T), pair_supports(T, 0b11, 0b11, S).
%       S = 1-2.

pair_supports(table(Memory, Width, Rows), X, Y, Supports) :-
    Key is X << Width \/ Y,
    (   trie_lookup(Memory, Key, Known)
    ->  Supports = Known
    ;   row_supports(Rows, 1, X, Y, 0, X1, 0, Y1),
        remember(Memory, Key, X-Y, X1-Y1, Supports)
    ).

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

%!  triple_supports(+Table, +X, +Y, +Z, -Supports) is det.
%
%   As pair_supports/4, with `X1-Y1-Z1`.

triple_supports(table(Memory, Width, Planes), X, Y, Z, Supports) :-
    Key is (X << Width \/ Y) << Width \/ Z,
    (   trie_lookup(Memory, Key, Known)
    ->  Supports = Known
    ;   plane_supports(Planes, 1, X, Y, Z, 0, X1, 0, Y1, 0, Z1),
        remember(Memory, Key, X-Y-Z, X1-Y1-Z1, Supports)
    ).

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

remember(Memory, Key, Before, After, Supports) :-
    (   Before == After
    ->  Supports = all
    ;   Supports = After
    ),
    (   trie_property(Memory, value_count(Count)),
        Count < 400 000
    ->  trie_insert(Memory, Key, Supports)
    ;   true
    ).
