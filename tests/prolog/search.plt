:- use_module(library(clpfd)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module('../../prolog/cells').
:- use_module('../../prolog/heuristics').
:- use_module('../../prolog/pauses').
:- use_module('../../prolog/propagators').
:- use_module('../../prolog/search').
:- use_module('../../prolog/session').

:- begin_tests(search).

choices(Masks, Cells, Variables, Choices) :-
    maplist(new_cell, Masks, Cells),
    maplist(cell_variable, Cells, Variables),
    foldl([Cell, choice(Cell, N0, 1, low, 0), N0, N]>>succ(N0, N), Cells, Choices, 0, _).

random_clause(Cells, _) :-
    random_permutation(Cells, [A, B, C|_]),
    maplist([Cell, Cell-Mask]>>random_member(Mask, [1, 2, 4, 3]), [A, B, C], Literals),
    ignore(propagating(post_clause(Literals))).

%   Backjumping skips no solution, also beside one of clpfd's own constraints.
test(all_solutions_as_labeling,
     [ forall((between(1, 40, Seed), member(Heuristic, [weighted, 'first-fail', subclass]))),
       Ours == Theirs
     ]) :-
    set_random(seed(Seed)),
    define_class(0, [3, 6, 1, 2, 4]),
    choices([7, 7, 7, 7, 7, 7, 7], Cells, Xs, Choices),
    Xs = [X, Y, Z|_],
    X #\= Y + Z,
    numlist(1, 14, Clauses),
    maplist(random_clause(Cells), Clauses),
    Choices = [A, B, C, D|_],
    Xs = [_, _, _, W|_],
    findall([X, Y, Z, W], search(Heuristic, [A, B, C, D], Choices), Found),
    msort(Found, Ours),
    findall([X, Y, Z, W], label(Xs), All),
    sort(All, Theirs).

test(choices_that_play_no_part_are_not_retried, true(After - Before < 60)) :-
    length(Free, 20), maplist(=(3), Free),
    append(Free, [3, 3], Masks),
    choices(Masks, Cells, _, Choices),
    once(append(_, [A, B], Cells)),
    propagating(maplist(post_clause, [[A-1, B-1], [A-1, B-2], [A-2, B-1], [A-2, B-2]])),
    nodes(Before),
    \+ search('first-fail', [], Choices),
    nodes(After).

test(subclass_splits_off_a_member_of_the_class, Number-Part == 1-0b110) :-
    define_class(0, [0b110, 0b001]),
    choices([0b110, 0b111], _, _, Choices),
    best_choice(subclass, Choices, Best, _),
    arg(2, Best, Number),
    first_part(subclass, Best, Part).

test(weighted_prefers_what_has_failed, Number == 1) :-
    choices([3, 7], _, _, [A, B]),
    forall(between(1, 3, _), add_weight(B)),
    nb_setval(qualsim_failed_last, none),
    best_choice(weighted, [A, B], Best, _),
    arg(2, Best, Number).

replies(Request, Replies) :-
    ask(test, Request, Reply),
    more(Reply, Replies).

more([done, _, Kept], [kept(Kept)]) :- !.
more(Reply, Replies) :-
    (   Reply = [solution, _, Values]
    ->  Replies = [Values|Rest]
    ;   Replies = Rest
    ),
    resume(test, Next),
    more(Next, Rest).

test(a_session_takes_parts_away_again,
     [setup(open_session(test, weighted)), cleanup(close_session(test))]) :-
    Variable = [0, [[0, 0b110, 1, low, -1]], []],
    replies([0, [], [], [Variable, [0, [], [[all, [], [any-[1-0b100]]]]]], [0], every], First),
    replies([2, [], [], [[0, [], [[all, [], [any-[1-0b010]]]]]], [0], one], Second),
    replies([1, [], [], [], [0], every], Third),
    assertion([First, Second, Third] == [[[2], kept(2)], [kept(2)], [[1], [2], kept(1)]]).

:- end_tests(search).
