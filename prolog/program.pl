:- module(qualsim_program,
          [ variable/4,                 % -X, +Role, +Type, +Values
            any_of/1,                   % +Tests
            allowed/2,                  % +Table, +Variables
            equal_if/3,                 % +Test, +X, +Y
            look_up/3,                  % +Test, +Position, +Column
            reachable/3,                % +Position, +Origin, +Loop
            clpfd_variable/2,           % +X, -Variable
            main/0
          ]).
:- use_module(library(apply)).
:- use_module(library(clpfd)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(cells).
:- use_module(printing).
:- use_module(propagators).
:- use_module(search).
:- use_module(supports).

/** <module> The goals of a program that `qualsim goals` prints

These post the same constraints as the engine does, but name values instead of
numbering them. The program defines network/2, bound/1, heuristic/1,
unchanging/2, type/3 and table_tuples/2 in module `user`.

A test is `X = Value` or `X in Values`.
*/

%!  variable(-X, +Role, +Type, +Values:list) is det.
%
%   X is a new variable that takes one of Values, and that main/0 will search.
%
%       ?- new_solver(weighted, _), variable(X, choice, numbers, [1, 2]),
%          clpfd_variable(X, V), fd_dom(V, D).
%       D = 1..2.

variable(named(Cell, Type), Role, Type, Values) :-
    values_to_mask(Type, Values, Mask),
    once(nth0(Rank, [loop, choice, witness, helper], Role)),
    (   Type \== numbers,
        user:type(Type, _, Masks),
        Masks \== []
    ->  made_once(class(Type), class(Memory, Masks), trie_new(Memory), Class)
    ;   Class = []
    ),
    b_getval(qualsim_solver, Solver),
    new_cell(Solver, Mask, Rank, Class, Cell).

made_once(Key, New, Make, Thing) :-
    b_getval(qualsim_made, Made),
    (   memberchk(Key-Known, Made)
    ->  Thing = Known
    ;   call(Make),
        Thing = New,
        b_setval(qualsim_made, [Key-New|Made])
    ).

posted(Goal) :-
    b_getval(qualsim_solver, Solver),
    at_root(Solver, Goal).

value_number(Type, Value, Number) :-
    (   Type == numbers
    ->  Number = Value
    ;   user:type(Type, Names, _),
        once(nth0(Number, Names, Value))
    ).

values_to_mask(Type, Values, Mask) :-
    foldl(add_value(Type), Values, 0, Mask).

add_value(Type, Value, Mask0, Mask) :-
    value_number(Type, Value, Number),
    Mask is Mask0 \/ 1 << Number.

test_literal(X = Value, Literal) :-
    test_literal(X in [Value], Literal).
test_literal(named(Cell, Type) in Values, Cell-Mask) :-
    values_to_mask(Type, Values, Mask).

%!  clpfd_variable(+X, -Variable) is det.
%
%   Variable is X's clpfd variable, for goals of your own. Values count from 0.

clpfd_variable(named(Cell, _), Variable) :-
    cell_variable(Cell, Variable).

%!  any_of(+Tests:list) is det.
%
%   At least one of Tests holds. No variable may stand in two of them.

any_of(Tests) :-
    maplist(test_literal, Tests, Literals),
    posted(post_clause(Literals)).

%!  allowed(+Name, +Variables:list) is det.
%
%   The values of Variables are a tuple of the table with this Name.

allowed(Name, Variables) :-
    Variables = [named(_, Type)|_],
    made_once(tuples(Name), New, named_table(Name, Type, New), Table),
    maplist(arg(1), Variables, Cells),
    posted(post_table(Table, Cells)).

named_table(Name, Type, Table) :-
    user:table_tuples(Name, Entries),
    findall(First-Mask,
            ( member([First|_]-Values, Entries), values_to_mask(Type, Values, Mask) ),
            Masks),
    (   Entries = [[_]-_|_]
    ->  pairs_values(Masks, Rows)
    ;   group_pairs_by_key(Masks, Groups),
        pairs_values(Groups, Rows)
    ),
    new_table(Rows, Table).

%!  equal_if(+Test, +X, +Y) is det.
%
%   X and Y are equal if Test holds, or is `true`.

equal_if(Test, named(X, _), named(Y, _)) :-
    (   Test == true
    ->  variable(One, helper, numbers, [1]),
        test_literal(One = 1, Guard)
    ;   test_literal(Test, Guard)
    ),
    posted(post_same(Guard, X, Y)).

%!  look_up(+Test, +Position, +Column:list) is det.
%
%   If Test holds, so does the test in Column at Position, counted from 1.

look_up(Test, named(Position, _), Column) :-
    maplist(test_literal, [Test|Column], [Guard-On|Literals]),
    Off is \On,
    foldl(look_up_at(Guard-Off, Position), Literals, 1, _).

look_up_at(Unless, Position, Literal, Index, Next) :-
    Elsewhere is \ (1 << Index),
    posted(post_clause([Unless, Position-Elsewhere, Literal])),
    Next is Index + 1.

%!  reachable(+Position, +Origin, +Loop) is det.
%
%   Position #>= min(Loop, Origin).

reachable(named(Position, _), named(Origin, _), named(Loop, _)) :-
    user:bound(Length),
    numlist(1, Length, States),
    maplist(reachable_at(Position, Origin, Loop), States).

reachable_at(Position, Origin, Loop, State) :-
    UpTo is (2 << State) - 1,
    Later is \UpTo,
    posted(post_clause([Position-Later, Origin-UpTo, Loop-UpTo])).

%!  main is det.
%
%   Posts the network, searches, and prints the simulation or that there is none.

main :-
    user:bound(Length),
    user:heuristic(Heuristic),
    new_solver(Heuristic, Solver),
    b_setval(qualsim_made, []),
    (   user:network(named(Loop, _), States),
        append(States, Facts),
        maplist(fact_cell, Facts, Cells),
        solve(Solver, [], [Loop|Cells], inf, solution([Start|Numbers]))
    ->  foldl(named_state, States, Named, Numbers, _),
        print_simulation(Length, Start, Named)
    ;   print_none(Length)
    ).

fact_cell(_-named(Cell, _), Cell).

named_state(Facts, Named, Numbers0, Numbers) :-
    foldl(named_fact, Facts, Named, Numbers0, Numbers).

named_fact(Label-named(_, Type), Label-Value, [Number|Numbers], Numbers) :-
    value_number(Type, Value, Number).
