:- module(qualsim_posting,
          [ new_store/2,                % +Solver, -Store
            carry_out/2,                % +Orders, +Store
            stored_cells/3,             % +Places, +Store, -Cells
            stored_literals/3,          % +Literals, +Store, -Resolved
            free_store/1                % +Store
          ]).
:- use_module(cells).
:- use_module(propagators).
:- use_module(search).
:- use_module(supports).
:- set_prolog_flag(optimise, true).

/** <module> Posts a network, as Python sends it

Python sends orders, as plain data. Cells, tables, classes and groups share one
row of places, which count from 1 in the order of their making.

  | `cells-Cells`               | makes a cell for each `[Mask, Role, Class]`    |
  | `table-Rows`, `class-Masks` | makes a table, or a tractable class            |
  | `group-Constraints`         | keeps constraints, to be stamped many times    |
  | `stamp-[Group, Arguments]`  | posts a group on the cells at these places     |
  | `post-Constraints`          | posts constraints that name places themselves  |

A constraint is `any-Literals`, `allowed-[Table|Places]` or
`same-[Guard, X, Y]`. A literal is `Place-Mask`. Class 0 is no class.
*/

%!  new_store(+Solver, -Store) is det.
%
%   Store has nothing yet.

new_store(Solver, store(Solver, 0, places(_), [])).

%!  carry_out(+Orders:list(pair), +Store) is det.
%
%   Store, and its solver, have what Orders say.
%
%       ?- new_solver(weighted, S), new_store(S, Store),
%          carry_out([cells-[[3, 1, 0]], post-[any-[1-2]]], Store),
%          stored_cells([1], Store, [C]), cell_variable(C, X).
%       X = 1.

carry_out([], _).
carry_out([Kind-Content|Orders], Store) :-
    order(Kind, Content, Store),
    arg(1, Store, Solver),
    maybe_pause(Solver),
    carry_out(Orders, Store).

order(cells, Cells, Store) :-
    make_cells(Cells, Store).
order((table), Rows, Store) :-
    new_table(Rows, Table),
    put_in(Store, Table),
    arg(1, Table, Memory),
    own(Store, Memory).
order(class, Masks, Store) :-
    trie_new(Memory),
    put_in(Store, class(Memory, Masks)),
    own(Store, Memory).
order(group, Constraints, Store) :-
    put_in(Store, Constraints).
order(stamp, [Group, Arguments], Store) :-
    Store = store(Solver, _, Places, _),
    arg(Group, Places, Constraints),
    stored_cells(Arguments, Store, Cells),
    compound_name_arguments(Scope, places, Cells),
    at_root(Solver, post_each(Constraints, Scope, Places)).
order(post, Constraints, store(Solver, _, Places, _)) :-
    at_root(Solver, post_each(Constraints, Places, Places)).

make_cells([], _).
make_cells([[Mask, Role, ClassPlace]|Cells], Store) :-
    Store = store(Solver, _, Places, _),
    (   ClassPlace == 0
    ->  Class = []
    ;   arg(ClassPlace, Places, Class)
    ),
    new_cell(Solver, Mask, Role, Class, Cell),
    put_in(Store, Cell),
    make_cells(Cells, Store).

put_in(Store, Thing) :-
    Store = store(_, Count, Places0, _),
    Place is Count + 1,
    setarg(2, Store, Place),
    (   arg(Place, Places0, Free)
    ->  Free = Thing
    ;   Size is 2 * Place,
        functor(Places, places, Size),
        copy_places(Count, Places0, Places),
        arg(Place, Places, Thing),
        setarg(3, Store, Places)
    ).

copy_places(Place, From, To) :-
    (   arg(Place, From, Thing)
    ->  arg(Place, To, Thing),
        Before is Place - 1,
        copy_places(Before, From, To)
    ;   true
    ).

own(Store, Memory) :-
    arg(4, Store, Owned),
    nb_setarg(4, Store, [Memory|Owned]).

%!  free_store(+Store) is det.
%
%   Frees what the tables and classes remember outside Prolog's stacks.

free_store(store(_, _, _, Owned)) :-
    free_each(Owned).

free_each([]).
free_each([Memory|Owned]) :-
    trie_destroy(Memory),
    free_each(Owned).

%!  stored_cells(+Places:list(integer), +Store, -Cells:list) is det.
%
%   Cells are at these Places. Place 0 stands for a cell that is not used.

stored_cells(Places, store(_, _, Scope, _), Cells) :-
    cells_at(Places, Scope, Cells).

cells_at([], _, []).
cells_at([Place|Places], Scope, [Cell|Cells]) :-
    (   Place == 0
    ->  Cell = unused
    ;   arg(Place, Scope, Cell)
    ),
    cells_at(Places, Scope, Cells).

%!  stored_literals(+Literals:list(pair), +Store, -Resolved:list(pair)) is det.
%
%   Resolved have cells where Literals have places.

stored_literals(Literals, store(_, _, Scope, _), Resolved) :-
    literals(Literals, Scope, Resolved).

literals([], _, []).
literals([Place-Mask|Literals], Scope, [Cell-Mask|Resolved]) :-
    arg(Place, Scope, Cell),
    literals(Literals, Scope, Resolved).

post_each([], _, _, Last, Last).
post_each([Kind-Arguments|Constraints], Scope, Places, Last0, Last) :-
    post(Kind, Arguments, Scope, Places, Last0, Last1),
    post_each(Constraints, Scope, Places, Last1, Last).

post(any, Literals, Scope, _, Last0, Last) :-
    literals(Literals, Scope, Resolved),
    post_clause(Resolved, Last0, Last).
post(allowed, [Place|Arguments], Scope, Places, Last0, Last) :-
    arg(Place, Places, Table),
    cells_at(Arguments, Scope, Cells),
    post_table(Table, Cells, Last0, Last).
post(same, [Literal|Arguments], Scope, _, Last0, Last) :-
    literals([Literal], Scope, [Guard]),
    cells_at(Arguments, Scope, [X, Y]),
    post_same(Guard, X, Y, Last0, Last).
