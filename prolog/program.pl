:- module(qualsim_program,
          [ variable/5,                 % -X, +Role, +Order, +Type, +Values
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
:- use_module(heuristics).
:- use_module(propagators).
:- use_module(search).
:- use_module(supports).

/** <module> The goals of a program that `qualsim goals` prints

These post the same constraints as the engine does, but name values instead of
numbering them. The program defines network/2, bound/1, heuristic/1,
unchanging/2, type/3 and table_tuples/2 in module `user`.

A test is `X = Value` or `X in Values`.
*/

:- thread_local numbered/2.

%!  variable(-X, +Role, +Order, +Type, +Values:list) is det.
%
%   X is a new variable that takes one of Values, and that main/0 will search.
%
%       ?- variable(X, choice, first, numbers, [1, 2]), clpfd_variable(X, V), fd_dom(V, D).
%       D = 1..2.

variable(named(Cell, Type), Role, Order, Type, Values) :-
    values_to_mask(Type, Values, Mask),
    new_cell(Mask, Cell),
    once(nth0(Rank, [loop, choice, witness, helper], Role)),
    memberchk(Order-End, [first-low, last-high]),
    class_id(Type, Class),
    declared(Count-Choices),
    Next is Count + 1,
    b_setval(qualsim_declared, Next-[choice(Cell, Count, Rank, End, Class)|Choices]).

declared(Declared) :-
    (   nb_current(qualsim_declared, Count-Choices)
    ->  Declared = Count-Choices
    ;   Declared = 0-[]
    ).

class_id(Type, Id) :-
    (   Type \== numbers,
        user:type(Type, _, Masks),
        Masks \== []
    ->  id_of(class(Type), Id, define_class(Id, Masks))
    ;   Id = -1
    ).

id_of(Key, Id, Define) :-
    (   numbered(Key, Known)
    ->  Id = Known
    ;   predicate_property(numbered(_, _), number_of_clauses(Count))
    ->  Id = Count,
        assertz(numbered(Key, Id)),
        call(Define)
    ).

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

%!  any_of(+Tests:list) is semidet.
%
%   At least one of Tests holds.

any_of(Tests) :-
    maplist(test_literal, Tests, Literals),
    propagating(post_clause(Literals)).

%!  allowed(+Table, +Variables:list) is semidet.
%
%   The values of Variables are a tuple of Table.

allowed(Table, Variables) :-
    Variables = [named(_, Type)|_],
    id_of(tuples(Table), Id, define_named_table(Id, Table, Type)),
    maplist(arg(1), Variables, Cells),
    propagating(post_table(Id, Cells)).

define_named_table(Id, Table, Type) :-
    user:table_tuples(Table, Entries),
    findall(First-Mask,
            ( member([First|_]-Values, Entries), values_to_mask(Type, Values, Mask) ),
            Masks),
    (   Entries = [[_]-_|_]
    ->  pairs_values(Masks, Rows)
    ;   group_pairs_by_key(Masks, Groups),
        pairs_values(Groups, Rows)
    ),
    define_table(Id, Rows).

%!  equal_if(+Test, +X, +Y) is semidet.
%
%   X and Y are equal if Test holds, or is `true`.

equal_if(Test, named(X, _), named(Y, _)) :-
    (   Test == true
    ->  Guard = true
    ;   test_literal(Test, Guard)
    ),
    propagating(post_same(Guard, X, Y)).

%!  look_up(+Test, +Position, +Column:list) is semidet.
%
%   If Test holds, so does the test in Column at Position, counted from 1.

look_up(Test, named(Position, _), Column) :-
    maplist(test_literal, [Test|Column], [Guard|Literals]),
    compound_name_arguments(Array, column, Literals),
    propagating(post_lookup(Guard, Position, Array)).

%!  reachable(+Position, +Origin, +Loop) is semidet.
%
%   Position #>= min(Loop, Origin).

reachable(named(Position, _), named(Origin, _), named(Loop, _)) :-
    propagating(post_reachable(Position, Origin, Loop)).

%!  main is det.
%
%   Posts the network, searches, and prints the simulation or that there is none.

main :-
    user:bound(Length),
    user:heuristic(Heuristic),
    (   user:network(Loop, States),
        declared(_-Newest),
        reverse(Newest, Choices),
        search(Heuristic, [], Choices)
    ->  clpfd_variable(Loop, Start),
        print_simulation(Length, Start, States)
    ;   format("There is no simulation of length ~d.~n", [Length])
    ).

print_simulation(Length, Start, States) :-
    (   Start > Length
    ->  format("A finite path of length ~d: [1..~d]~n", [Length, Length])
    ;   format("A simulation of length ~d, with loop start ~d: ", [Length, Start]),
        Before is Start - 1,
        print_span(1, Before),
        print_span(Start, Length),
        format("*~n")
    ),
    (   user:unchanging(_, _)
    ->  format("In every state~n"),
        forall(user:unchanging(Label, Value), format("  ~w = ~w~n", [Label, Value]))
    ;   true
    ),
    forall(nth1(Number, States, State),
           ( format("State ~d~n", [Number]), maplist(print_fact, State) )).

print_span(First, Last) :-
    (   Last < First
    ->  true
    ;   Last == First
    ->  format("[~d]", [First])
    ;   format("[~d..~d]", [First, Last])
    ).

print_fact(Label-named(Cell, Type)) :-
    cell_variable(Cell, Number),
    value_number(Type, Value, Number),
    format("  ~w = ~w~n", [Label, Value]).
