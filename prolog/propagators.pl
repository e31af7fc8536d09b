:- module(qualsim_propagators,
          [ post_clause/1,              % +Literals
            post_table/2,               % +Id, +Cells
            post_same/3,                % +Guard, +X, +Y
            post_lookup/3,              % +Guard, +Position, +Column
            post_reachable/3            % +Position, +Origin, +Loop
          ]).
:- use_module(library(clpfd)).
:- use_module(library(apply)).
:- use_module(cells).
:- use_module(pauses).
:- use_module(supports).
:- set_prolog_flag(optimise, true).

/** <module> The constraints of a network, on cells

A literal is `Cell-Mask`. Clauses, tables, equalities and look-ups are kept
hyper-arc consistent. None of them ever unifies two variables: a variable that
stands twice in a tuple would make a table unsound.

Call each post_* predicate under propagating/1.
*/

qualsim_cells:changed(Cell, Old, New) :-
    Cell = cell(_, _, _, _, Clauses, Others, _, Why),
    falsified(Clauses, Old, New, Why),
    revise_all(Others).

                 /*******************************
                 *           CLAUSES            *
                 *******************************/

%!  post_clause(+Literals:list(pair)) is semidet.
%
%   At least one of Literals holds.
%
%       ?- new_cell(3, A), new_cell(3, B),
%          propagating((post_clause([A-2, B-2]), restrict(A, 1, 0))),
%          cell_variable(B, X).
%       X = 1.

post_clause(Literals) :-
    (   open_literals(Literals, Open)
    ->  watch_clause(Open)
    ;   true
    ).

%   Fails if a literal already holds.

open_literals([], []).
open_literals([Literal|Literals], Open) :-
    Literal = Cell-Mask,
    arg(1, Cell, Now),
    Common is Now /\ Mask,
    Common \== Now,
    (   Common == 0
    ->  Open = Rest
    ;   Open = [Literal|Rest]
    ),
    open_literals(Literals, Rest).

watch_clause([A-MA]) =>
    restrict(A, MA, 0).
watch_clause([A-MA, B-MB]) =>
    watch(A, MA, one(B, MB, NextA), NextA),
    watch(B, MB, one(A, MA, NextB), NextB).
watch_clause([A-MA, B-MB, C-MC]) =>
    watch(A, MA, two(B, MB, C, MC, NextA), NextA),
    watch(B, MB, two(A, MA, C, MC, NextB), NextB),
    watch(C, MC, two(A, MA, B, MB, NextC), NextC).
watch_clause(Literals) =>
    Literals \== [],
    maplist(watch_long(Literals), Literals).

watch_long(Literals, Cell-Mask) :-
    watch(Cell, Mask, many(Literals, Next), Next).

%   A cell keeps one chain of clauses for each mask that they test it against.

watch(Cell, Mask, Link, Next) :-
    arg(5, Cell, Chains),
    (   find_chain(Chains, Mask, Chain)
    ->  arg(2, Chain, Next),
        setarg(2, Chain, Link)
    ;   Next = [],
        setarg(5, Cell, chain(Mask, Link, Chains))
    ).

find_chain(Chains, Mask, Chain) :-
    Chains = chain(Found, _, Rest),
    (   Found == Mask
    ->  Chain = Chains
    ;   find_chain(Rest, Mask, Chain)
    ).

falsified([], _, _, _).
falsified(chain(Mask, Clauses, Chains), Old, New, Why) :-
    (   New /\ Mask =:= 0,
        Old /\ Mask =\= 0
    ->  units(Clauses, Why)
    ;   true
    ),
    falsified(Chains, Old, New, Why).

units([], _).
units(one(A, MA, Next), Why) :-
    arg(1, A, Old),
    New is Old /\ MA,
    (   New == Old
    ->  true
    ;   narrow(A, New, Why)
    ),
    units(Next, Why).
units(two(A, MA, B, MB, Next), Why) :-
    arg(1, A, OldA),
    arg(1, B, OldB),
    (   OldA /\ MA =:= 0
    ->  last_literal(B, OldB, MB, A, Why)
    ;   OldB /\ MB =:= 0
    ->  last_literal(A, OldA, MA, B, Why)
    ;   true
    ),
    units(Next, Why).
units(many(Literals, Next), Why) :-
    first_open(Literals, Literals),
    units(Next, Why).

last_literal(Cell, Old, Mask, False, Why0) :-
    New is Old /\ Mask,
    (   New == Old
    ->  true
    ;   arg(8, False, Why1),
        Why is Why0 \/ Why1,
        narrow(Cell, New, Why)
    ).

first_open([], Clause) :-
    blame(Clause, 0, Why),
    conflict(Why).
first_open([Cell-Mask|Literals], Clause) :-
    arg(1, Cell, Old),
    New is Old /\ Mask,
    (   New == 0
    ->  first_open(Literals, Clause)
    ;   New == Old
    ->  true
    ;   all_false(Literals)
    ->  blame(Clause, 0, Why),
        narrow(Cell, New, Why)
    ;   true
    ).

blame([], Why, Why).
blame([Cell-_|Literals], Why0, Why) :-
    arg(8, Cell, Own),
    Why1 is Why0 \/ Own,
    blame(Literals, Why1, Why).

all_false([]).
all_false([Cell-Mask|Literals]) :-
    arg(1, Cell, Now),
    Now /\ Mask =:= 0,
    all_false(Literals).

                 /*******************************
                 *       OTHER CONSTRAINTS      *
                 *******************************/

%!  post_table(+Id:nonneg, +Cells:list) is semidet.
%
%   The values of two or three distinct Cells are a tuple of the table that
%   define_table/2 gave this Id.

post_table(Id, [X, Y]) =>
    attach(pair(Id, X, Y), [X, Y]).
post_table(Id, [X, Y, Z]) =>
    attach(triple(Id, X, Y, Z), [X, Y, Z]).

%!  post_same(+Guard, +X, +Y) is semidet.
%
%   X and Y have the same value if the literal Guard holds, or if it is `true`.

post_same(true, X, Y) =>
    new_cell(1, Always),
    attach(same(Always, 1, X, Y), [X, Y]).
post_same(Guard-Mask, X, Y) =>
    attach(same(Guard, Mask, X, Y), [Guard, X, Y]).

%!  post_lookup(+Guard:pair, +Position, +Column:compound) is semidet.
%
%   If Guard holds, so does the literal that is argument Position of Column.
%   Unlike element/3, this removes every position whose literal is false.

post_lookup(Guard-Mask, Position, Column) :-
    compound_name_arguments(Column, _, Literals),
    maplist(arg(1), Literals, Cells),
    attach(lookup(Guard, Mask, Position, Column), [Guard, Position|Cells]).

%!  post_reachable(+Position, +Origin, +Loop) is semidet.
%
%   A path that loops back to Loop comes to Position at or after Origin.

post_reachable(Position, Origin, Loop) :-
    maplist(cell_variable, [Position, Origin, Loop], [J, I, L]),
    J #>= min(L, I).

attach(Constraint, Cells) :-
    attach_each(Cells, Constraint),
    revise(Constraint).

attach_each([], _).
attach_each([Cell|Cells], Constraint) :-
    arg(6, Cell, Others),
    setarg(6, Cell, [Constraint|Others]),
    attach_each(Cells, Constraint).

revise_all([]).
revise_all([Constraint|Constraints]) :-
    revise(Constraint),
    revise_all(Constraints).

revise(pair(Id, X, Y)) :-
    arg(1, X, OldX),
    arg(1, Y, OldY),
    pair_supports(Id, OldX, OldY, NewX, NewY),
    (   NewX == OldX,
        NewY == OldY
    ->  true
    ;   narrow_all([X-NewX, Y-NewY])
    ).
revise(triple(Id, X, Y, Z)) :-
    arg(1, X, OldX),
    arg(1, Y, OldY),
    arg(1, Z, OldZ),
    triple_supports(Id, OldX, OldY, OldZ, NewX, NewY, NewZ),
    (   NewX == OldX,
        NewY == OldY,
        NewZ == OldZ
    ->  true
    ;   maybe_pause,
        narrow_all([X-NewX, Y-NewY, Z-NewZ])
    ).
revise(same(Guard, Mask, X, Y)) :-
    arg(1, Guard, Now),
    On is Now /\ Mask,
    (   On == 0
    ->  true
    ;   arg(1, X, OldX),
        arg(1, Y, OldY),
        New is OldX /\ OldY,
        (   New == 0
        ->  Off is Now xor On,
            narrow_all([Guard-Off, X-OldX, Y-OldY])
        ;   On == Now,
            OldX \== OldY
        ->  narrow_all([Guard-Now, X-New, Y-New])
        ;   true
        )
    ).
revise(lookup(Guard, Mask, Position, Column)) :-
    arg(1, Guard, Now),
    On is Now /\ Mask,
    (   On == 0
    ->  true
    ;   arg(1, Position, Old),
        arg(8, Position, Why0),
        open_positions(Old, Column, Old, New, Why0, Why1),
        arg(8, Guard, Why2),
        Why is Why1 \/ Why2,
        (   New == 0
        ->  Off is Now xor On,
            restrict(Guard, Off, Why)
        ;   On \== Now
        ->  true
        ;   restrict(Position, New, Why),
            (   New /\ (New-1) =:= 0
            ->  Index is msb(New),
                arg(Index, Column, Cell-Wanted),
                restrict(Cell, Wanted, Why)
            ;   true
            )
        )
    ).

%   Each cell of a constraint gets its new mask, because of what all of them had.

narrow_all(Literals) :-
    blame(Literals, 0, Why),
    narrow_each(Literals, Why).

narrow_each([], _).
narrow_each([Cell-Mask|Literals], Why) :-
    restrict(Cell, Mask, Why),
    narrow_each(Literals, Why).

open_positions(Left, Column, Open0, Open, Why0, Why) :-
    (   Left == 0
    ->  Open = Open0,
        Why = Why0
    ;   Index is lsb(Left),
        arg(Index, Column, Literal),
        Literal = Cell-Mask,
        arg(1, Cell, Now),
        Rest is Left /\ (Left-1),
        (   Now /\ Mask =:= 0
        ->  Open1 is Open0 xor (1 << Index),
            blame([Literal], Why0, Why1),
            open_positions(Rest, Column, Open1, Open, Why1, Why)
        ;   open_positions(Rest, Column, Open0, Open, Why0, Why)
        )
    ).
