:- use_module(library(clpfd)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module('../../prolog/cells').
:- use_module('../../prolog/propagators').
:- use_module('../../prolog/supports').

:- begin_tests(propagators).

cells(Masks, Cells, Variables) :-
    maplist(new_cell, Masks, Cells),
    maplist(cell_variable, Cells, Variables).

values(X, Values) :-
    fd_dom(X, Domain),
    findall(V, (V in Domain, indomain(V)), Values).

random_mask(Mask) :-
    random_between(1, 15, Mask).

random_row(Row) :-
    length(Row, 4),
    maplist([Mask]>>(random_between(0, 15, A), random_between(0, 15, B), Mask is A /\ B), Row).

in_mask(Mask, X) :-
    findall(V, (between(0, 3, V), Mask >> V /\ 1 =:= 0), Out),
    X in 0..3,
    maplist(#\=(X), Out).

outcome(Goal, Variables, Outcome) :-
    findall(Domains, (once(Goal), maplist(values, Variables, Domains)), Outcome).

tuple([X, Y], Rows) :-
    nth0(X, Rows, Mask), between(0, 3, Y), Mask >> Y /\ 1 =:= 1.
tuple([X, Y, Z], Planes) :-
    nth0(X, Planes, Rows), tuple([Y, Z], Rows).

%   The custom propagator prunes as tuples_in/2 does, also when clpfd's own constraints wake it.
test(tables_equal_tuples_in, [forall((between(1, 150, Seed), between(2, 3, Arity))), Ours == Theirs]) :-
    set_random(seed(Seed)),
    (   Arity == 2
    ->  random_row(Rows)
    ;   length(Rows, 4), maplist(random_row, Rows)
    ),
    define_table(0, Rows),
    length(Masks, Arity), maplist(random_mask, Masks),
    length(Later, Arity), maplist(random_mask, Later),
    length(Tuple, Arity), findall(Tuple, tuple(Tuple, Rows), Tuples),
    cells(Masks, Cells, Xs),
    outcome((propagating(post_table(0, Cells)), maplist(in_mask, Later, Xs)), Xs, Ours),
    length(Ys, Arity),
    outcome((maplist(in_mask, Masks, Ys), tuples_in([Ys], Tuples), maplist(in_mask, Later, Ys)),
            Ys, Theirs).

%   tuples_in([[A,A]], [[0,1],[2,0]]) succeeds. Closing a loop must not build that tuple.
test(equal_cells_stay_two_variables, fail) :-
    define_table(0, [0b010, 0b000, 0b001]),
    cells([7, 7], [A, B], [X, Y]),
    propagating((post_same(true, A, B), post_table(0, [A, B]))),
    label([X, Y]).

test(a_clause_sets_its_last_literal, [forall(between(1, 6, Length)), Last == 1]) :-
    length(Masks, Length), maplist(=(3), Masks),
    cells(Masks, Cells, [Last|Others]),
    maplist([Cell, Cell-2]>>true, Cells, Literals),
    propagating(post_clause(Literals)),
    maplist(=(0), Others).

test(an_empty_clause, fail) :-
    propagating(post_clause([])).

test(disjoint_domains_switch_an_equality_off, Guard == 0) :-
    cells([3, 0b011, 0b110], [G, A, B], [Guard, X, _]),
    propagating(post_same(G-2, A, B)),
    X = 0.

%   element/3 would leave position 2 in the domain.
test(a_lookup_removes_every_false_position, Left == [1, 3]) :-
    cells([2, 0b1110, 0b010, 0b101, 0b111], [G, P, A, B, C], [_, Position|_]),
    propagating(post_lookup(G-2, P, column(A-2, B-2, C-2))),
    values(Position, Left).

test(a_lookup_narrows_the_chosen_cell, Y == 1) :-
    cells([2, 0b110, 7, 7], [G, P, A, B], [_, _, X, Y]),
    propagating(post_lookup(G-2, P, column(A-2, B-2))),
    X #\= 1.

test(a_lookup_without_support_is_off, Guard == 0) :-
    cells([3, 0b10, 5], [G, P, A], [Guard|_]),
    propagating(post_lookup(G-2, P, column(A-2))).

test(a_position_that_has_passed_is_out_of_reach, Left == [3, 4]) :-
    cells([0b11110, 0b11110, 0b11110], [J, I, L], [Position, Origin, Loop]),
    propagating(post_reachable(J, I, L)),
    Origin = 4, Loop = 3,
    values(Position, Left).

:- end_tests(propagators).
