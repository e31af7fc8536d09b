:- use_module(library(clpfd)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module('../../prolog/cells').
:- use_module('../../prolog/fields').
:- use_module('../../prolog/heuristics').
:- use_module('../../prolog/plain').
:- use_module('../../prolog/propagators').
:- use_module('../../prolog/search').
:- use_module('../../prolog/session').
:- use_module('../../prolog/supports').
:- use_module('../../prolog/sweeping').

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

:- begin_tests(search).

cells(Heuristic, Solver, Masks, Cells) :-
    new_solver(Heuristic, Solver),
    trie_new(Memory),
    maplist(cell(Solver, class(Memory, [6, 3, 1, 2, 4])), Masks, Cells).

cell(Solver, Class, Mask, Cell) :-
    new_cell(Solver, Mask, 1, Class, Cell).

at(Things, Place, Thing) :-
    nth1(Place, Things, Thing).

random_constraint(Constraint) :-
    random_permutation([1, 2, 3, 4, 5, 6, 7], [A, B, C, D|_]),
    length(Masks, 4),
    maplist([Mask]>>random_member(Mask, [1, 2, 4, 3]), Masks),
    length(Planes, 3),
    maplist([[P, Q, R]]>>maplist([M]>>random_member(M, [3, 5, 6, 7, 7]), [P, Q, R]), Planes),
    Masks = [_|Three],
    random_member(Constraint, [ any([A, B, C, D], Masks), any([A, B, C], Three),
                                allowed([A, B, C], Planes), same([A, B, C])
                              ]).

post(S, Cells, Constraint) :-
    arg(1, Constraint, Places),
    maplist(at(Cells), Places, Own),
    (   Constraint = any(_, Masks)
    ->  pairs_keys_values(Literals, Own, Masks),
        at_root(S, post_clause(Literals))
    ;   Constraint = allowed(_, Planes)
    ->  new_table(Planes, Table),
        at_root(S, post_table(Table, Own))
    ;   Own = [G, X, Y],
        at_root(S, post_same(G-1, X, Y))
    ).

holds(Values, Constraint) :-
    arg(1, Constraint, Places),
    maplist(at(Values), Places, Own),
    (   Constraint = any(_, Masks)
    ->  once((nth1(I, Own, V), nth1(I, Masks, Mask), Mask >> V /\ 1 =:= 1))
    ;   Constraint = allowed(_, Planes)
    ->  Own = [X, Y, Z], nth0(X, Planes, Rows), nth0(Y, Rows, Mask), Mask >> Z /\ 1 =:= 1
    ;   Own = [G, X, Y], once((G \== 0 ; X == Y))
    ).

other_than(Cell, Value, Cell-Mask) :-
    Mask is \ (1 << Value).

every_solution(S, Cells, Solutions) :-
    solve(S, [], Cells, inf, Outcome),
    (   Outcome = solution(Values)
    ->  maplist(other_than, Cells, Values, Literals),
        at_root(S, post_clause(Literals)),
        Solutions = [Values|More],
        every_solution(S, Cells, More)
    ;   Solutions = []
    ).

%   No nogood cuts a solution off, also beside one of clpfd's own constraints.
test(all_solutions_as_by_trying,
     [ forall((between(1, 6, Seed), member(Heuristic, [weighted, 'first-fail', subclass]))),
       Ours == Theirs
     ]) :-
    set_random(seed(Seed)),
    length(Constraints, 12),
    maplist(random_constraint, Constraints),
    cells(Heuristic, S, [7, 7, 7, 7, 7, 7, 7], Cells),
    maplist(post(S, Cells), Constraints),
    Cells = [A, B, C|_],
    maplist(cell_variable, [A, B, C], [X, Y, Z]),
    (   X #\= Y + Z
    ->  every_solution(S, Cells, Found)
    ;   Found = []
    ),
    msort(Found, Ours),
    Values = [P, Q, R, _, _, _, _],
    findall(Values, (maplist(between(0, 2), Values), P =\= Q + R, maplist(holds(Values), Constraints)),
            Theirs).

test(choices_that_play_no_part_are_not_retried, true(Nodes < 60)) :-
    length(Free, 20), maplist(=(3), Free),
    append(Free, [3, 3], Masks),
    cells('first-fail', S, Masks, Cells),
    once(append(_, [A, B], Cells)),
    maplist(post(S, [A, B]), [any([1, 2], [1, 1]), any([1, 2], [1, 2]), any([1, 2], [2, 1]),
                              any([1, 2], [2, 2])]),
    solve(S, [], [], inf, impossible([])),
    effort(S, Nodes-_).

test(a_core_names_only_the_assumptions_that_conflict, Core == [0, 2]) :-
    cells(weighted, S, [3, 3, 3, 3], [A, B, C, D]),
    at_root(S, post_clause([A-1, D-2])),
    at_root(S, post_clause([D-1, C-1])),
    solve(S, [A-2, B-2, C-2], [], inf, impossible(Indexes)),
    msort(Indexes, Core).

test(subclass_splits_off_a_member_of_the_class, Part == 0b110) :-
    cells(subclass, S, [0b011, 0b111], [_, B]),
    first_cursor(S, Cursor),
    next_split(Cursor, _, Cell, Part),
    same_term(Cell, B).

test(weighted_prefers_what_has_failed) :-
    cells(weighted, S, [3, 7], [_, B]),
    first_cursor(S, Ring),
    bump(Ring, B),
    next_split(Ring, _, Cell, _),
    same_term(Cell, B).

test(a_sweep_drops_what_is_settled_and_keeps_the_rest, Open-Outcome == 3-solution([1, 1, 0])) :-
    cells(weighted, S, [3, 3, 3, 3], [Switch, A, B, C]),
    at_root(S, post_clause([A-1, B-1, C-1, Switch-1])),
    at_root(S, post_clause([A-1, C-2, Switch-1])),
    at_root(S, post_clause([A-1, B-2])),
    at_root(S, post_clause([Switch-1])),
    sweep(S, Open),
    cell_chains(C, Chains),
    cell_odd_watches(C, watch(Watches)),
    assertion(Chains-Watches == []-[]),
    solve(S, [A-2], [A, B, C], inf, Outcome).

%   Each rung implies both cells of the next, so 2 ** 11 ways lead from the top to the first.

rungs(_, [_, _]).
rungs(S, [A, B, C, D|Rest]) :-
    at_root(S, post_clause([A-1, B-1, C-2])),
    at_root(S, post_clause([A-1, B-1, D-2])),
    rungs(S, [C, D|Rest]).

test(minimizing_visits_each_event_once, true(Inferences < 5000)) :-
    length(Masks, 26),
    maplist(=(3), Masks),
    cells(weighted, S, Masks, [First, X, Y, Z, A, B|Ladder]),
    at_root(S, post_clause([First-1, A-2])),
    at_root(S, post_clause([First-1, B-2])),
    once(rungs(S, [A, B|Ladder])),
    last(Ladder, Top),
    at_root(S, post_clause([X-1, Y-2])),
    at_root(S, post_clause([X-1, Z-2])),
    at_root(S, post_clause([First-1, Top-1, Y-1, Z-1])),
    statistics(inferences, Before),
    solve(S, [First-2, X-2], [], inf, impossible(_)),
    statistics(inferences, After),
    Inferences is After - Before.

test(fields_have_names, Goal == setarg(1, cell, 3)) :-
    expand_field(set_cell_mask(cell, 3), Goal).

test(the_plain_search_and_equality, Found == [0-1, 1-0]) :-
    [X, Y, Z] ins 0..1,
    equal_if(1, Y, Z),
    X #\= Y,
    Y \== Z,
    findall(X-Z, weighted_labeling([X, Y, Z]), Found).

reply(Request, Kind-Content) :-
    ask(test, Request, Reply),
    unpaused(Reply, [Kind, _, Content]).

unpaused(Reply, Last) :-
    (   Reply = [paused, _]
    ->  resume(test, Next),
        unpaused(Next, Last)
    ;   Last = Reply
    ).

test(a_session_keeps_what_was_posted,
     [setup(open_session(test, weighted)), cleanup(close_session(test))]) :-
    reply([[cells-[[0b1110, 1, 0]], post-[any-[1-0b1100]]], [], [1], inf], First),
    reply([[], [1-0b0010], [1], inf], Second),
    reply([[group-[any-[1-0b1000]], stamp-[2, [1]]], [], [1], inf], Third),
    assertion([First, Second, Third] == [solution-[2], impossible-[0], solution-[3]]).

:- end_tests(search).
