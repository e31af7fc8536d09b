:- use_module(library(clpfd)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module('../../prolog/cells').
:- use_module('../../prolog/propagators').
:- use_module('../../prolog/search').
:- use_module('../../prolog/supports').

:- begin_tests(propagators).

cells(Solver, Masks, Cells) :-
    new_solver(weighted, Solver),
    maplist(cell(Solver), Masks, Cells).

cell(Solver, Mask, Cell) :-
    new_cell(Solver, Mask, 1, [], Cell).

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

consistent(Solver) :-
    at_root(Solver, =),
    arg(2, Solver, Root),
    Root \== broken.

%   The custom propagator prunes as tuples_in/2 does, also when clpfd's own constraints wake it.
test(tables_equal_tuples_in, [forall((between(1, 150, Seed), between(2, 3, Arity))), Ours == Theirs]) :-
    set_random(seed(Seed)),
    (   Arity == 2
    ->  random_row(Rows)
    ;   length(Rows, 4), maplist(random_row, Rows)
    ),
    new_table(Rows, Table),
    length(Masks, Arity), maplist(random_mask, Masks),
    length(Later, Arity), maplist(random_mask, Later),
    length(Tuple, Arity), findall(Tuple, tuple(Tuple, Rows), Tuples),
    cells(S, Masks, Cells),
    maplist(cell_variable, Cells, Xs),
    outcome((at_root(S, post_table(Table, Cells)), maplist(in_mask, Later, Xs), consistent(S)),
            Xs, Ours),
    length(Ys, Arity),
    outcome((maplist(in_mask, Masks, Ys), tuples_in([Ys], Tuples), maplist(in_mask, Later, Ys)),
            Ys, Theirs).

%   tuples_in([[A,A]], [[0,1],[2,0]]) succeeds. Closing a loop must not build that tuple.
test(equal_cells_stay_two_variables, Outcome == impossible([])) :-
    new_table([0b010, 0b000, 0b001], Table),
    cells(S, [2, 7, 7], [On, A, B]),
    at_root(S, post_same(On-2, A, B)),
    at_root(S, post_table(Table, [A, B])),
    solve(S, [], [], inf, Outcome).

test(a_clause_sets_its_last_literal, [forall(between(1, 6, Length)), Last == 1]) :-
    length(Masks, Length), maplist(=(3), Masks),
    cells(S, Masks, Cells),
    pairs_keys_values(Literals, Cells, Ons), maplist(=(2), Ons),
    at_root(S, post_clause(Literals)),
    maplist(cell_variable, Cells, [Last|Others]),
    maplist(=(0), Others),
    consistent(S).

test(an_empty_clause, fail) :-
    cells(S, [], _),
    at_root(S, post_clause([])),
    consistent(S).

test(disjoint_domains_switch_an_equality_off, Guard == 0) :-
    cells(S, [3, 0b011, 0b110], [G, A, B]),
    at_root(S, post_same(G-2, A, B)),
    at_root(S, post_clause([A-1])),
    cell_variable(G, Guard).

test(clpfd_has_every_narrowing, Left == [1, 3]) :-
    cells(S, [0b1111], [A]),
    at_root(S, post_clause([A-0b1010])),
    cell_variable(A, X),
    values(X, Left).

:- end_tests(propagators).
