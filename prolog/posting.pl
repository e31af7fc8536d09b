:- module(qualsim_posting,
          [ empty_store/1,              % -Store
            post_part/3,                % +Part, +Store0, -Store
            store_choices/2,            % +Store, -Choices
            store_choice/3              % +Store, +Number, -Choice
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(cells).
:- use_module(pauses).
:- use_module(propagators).
:- set_prolog_flag(optimise, true).

/** <module> Posts the parts of a network, as Python sends them

A part is plain data, `[Highest, Variables, Blocks]`:

  - A variable is `[Number, Mask, Role, Order, Class]`. Numbers count from 0,
    up to Highest.
  - A block is `[Arguments, Columns, Constraints]`. A constraint names a variable
    by its place in Arguments, from 1; if Arguments is `all`, by its number plus 1.

A constraint is `any-Literals`, `allowed-[Id|Places]`, `same-[Guard, X, Y]`,
`lookup-[Guard, Position, Column]` or `reachable-[Position, Origin, Loop]`. A
literal is `Place-Mask`.
*/

%!  empty_store(-Store) is det.
%
%   Store has no variables yet.

empty_store(store(choices(_), [])).

%!  post_part(+Part:list, +Store0, -Store) is semidet.
%
%   Store has the variables of Part too. Fails if propagation finds a conflict.
%
%       ?- empty_store(S0),
%          post_part([0, [[0,3,1,low,-1]], [[all, [], [any-[1-2]]]]], S0, S),
%          store_choice(S, 0, choice(C, _, _, _, _)), cell_variable(C, X).
%       X = 1.

post_part([Highest, Variables, Blocks],
          store(Array0, Layers), store(Array, [Choices|Layers])) :-
    with_room(Array0, Highest, Array),
    maplist(declare(Array), Variables, Choices),
    propagating(maplist(post_block(Array), Blocks)).

%!  store_choices(+Store, -Choices:list) is det.
%
%   Choices are all variables, in the order of their declaration.

store_choices(store(_, Layers), Choices) :-
    reverse(Layers, Oldest),
    append(Oldest, Choices).

%!  store_choice(+Store, +Number:nonneg, -Choice) is det.
%
%   Choice is the variable with this number.

store_choice(store(Array, _), Number, Choice) :-
    Place is Number + 1,
    arg(Place, Array, Choice).

with_room(Array0, Highest, Array) :-
    functor(Array0, Name, Size),
    (   Highest < Size
    ->  Array = Array0
    ;   Array0 =.. [Name|Old],
        Wanted is 2 * Highest + 2,
        length(All, Wanted),
        append(Old, _, All),
        Array =.. [Name|All]
    ).

declare(Array, [Number, Mask, Role, Order, Class], Choice) :-
    new_cell(Mask, Cell),
    Choice = choice(Cell, Number, Role, Order, Class),
    Place is Number + 1,
    arg(Place, Array, Choice).

post_block(Array, [Arguments, Columns, Constraints]) :-
    (   Arguments == all
    ->  Scope = Array
    ;   maplist(argument(Array), Arguments, Choices),
        compound_name_arguments(Scope, choices, Choices)
    ),
    maplist(column(Scope), Columns, Resolved),
    compound_name_arguments(Shared, columns, Resolved),
    post_each(Constraints, Scope, Shared).

argument(Array, Number, Choice) :-
    (   Number < 0
    ->  Choice = unused
    ;   Place is Number + 1,
        arg(Place, Array, Choice)
    ).

column(Scope, Literals, Column) :-
    literals(Literals, Scope, Resolved),
    compound_name_arguments(Column, column, Resolved).

post_each([], _, _).
post_each([Kind-Arguments|Constraints], Scope, Columns) :-
    post(Kind, Arguments, Scope, Columns),
    post_each(Constraints, Scope, Columns).

post(any, Literals, Scope, _) :-
    literals(Literals, Scope, Resolved),
    post_clause(Resolved).
post(allowed, [Id|Places], Scope, _) :-
    maybe_pause,
    maplist(cell_at(Scope), Places, Cells),
    post_table(Id, Cells).
post(same, [Guard|Places], Scope, _) :-
    maplist(cell_at(Scope), Places, [X, Y]),
    (   Guard == always
    ->  post_same(true, X, Y)
    ;   literals([Guard], Scope, [Resolved]),
        post_same(Resolved, X, Y)
    ).
post(lookup, [Guard, Place, Index], Scope, Columns) :-
    maybe_pause,
    literals([Guard], Scope, [Resolved]),
    cell_at(Scope, Place, Position),
    arg(Index, Columns, Column),
    post_lookup(Resolved, Position, Column).
post(reachable, Places, Scope, _) :-
    maplist(cell_at(Scope), Places, [Position, Origin, Loop]),
    post_reachable(Position, Origin, Loop).

literals([], _, []).
literals([Place-Mask|Literals], Scope, [Cell-Mask|Resolved]) :-
    arg(Place, Scope, Choice),
    arg(1, Choice, Cell),
    literals(Literals, Scope, Resolved).

cell_at(Scope, Place, Cell) :-
    arg(Place, Scope, Choice),
    arg(1, Choice, Cell).
