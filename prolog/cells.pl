:- module(qualsim_cells,
          [ new_cell/2,                 % +Mask, -Cell
            cell_variable/2,            % +Cell, -X
            narrow/3,                   % +Cell, +New, +Why
            conflict/1,                 % +Why
            restrict/3,                 % +Cell, +Mask, +Why
            propagating/1               % :Goal
          ]).
:- use_module(library(clpfd)).
:- set_prolog_flag(optimise, true).

/** <module> clpfd variables with a bit mask of their domain

A cell wraps one clpfd variable:

    cell(Mask, X, Seen, Domain, Clauses, Others, Weight, Why)

X's domain in clpfd is the authority. Mask repeats it as an integer, bit I for
value I, so that constraints can compare domains in one operation, and Domain
is the clpfd term from which Mask was read. One clpfd propagator on X passes
each change on to Clauses and Others; Seen is the mask that they have seen.
Weight is the heuristic's, and survives backtracking. Why is the set of branches
on which the domain rests, bit D for the branch at depth D, or -1 for all of them.

clpfd documents its interface for custom propagators as not final. Every use of
it is in this file.
*/

:- meta_predicate propagating(0).
:- multifile clpfd:run_propagator/2, changed/3.
:- thread_local known_domain/2.

%!  changed(+Cell, +Old:integer, +New:integer) is semidet.
%
%   Hook: revises the constraints on Cell, whose mask went from Old to New.

%!  new_cell(+Mask:positive_integer, -Cell) is det.
%
%   Cell holds a new clpfd variable with the values in Mask.
%
%       ?- new_cell(0b1010, C), cell_variable(C, X), fd_dom(X, D).
%       D = 1\/3.

new_cell(Mask, Cell) :-
    Cell = cell(Mask, X, Mask, Domain, [], [], 0, 0),
    (   Mask /\ (Mask-1) =:= 0
    ->  X is msb(Mask)
    ;   mask_domain(Mask, Domain),
        clpfd:fd_get(X, _, Propagators),
        clpfd:fd_put(X, Domain, Propagators),
        clpfd:make_propagator(qualsim_cell(Cell), Propagator),
        clpfd:init_propagator(X, Propagator)
    ).

%!  cell_variable(+Cell, -X) is det.
%
%   X is the clpfd variable in Cell. Any clpfd constraint may be posted on it.

cell_variable(Cell, X) :-
    arg(2, Cell, X).

%!  propagating(:Goal) is semidet.
%
%   Runs Goal, which narrows cells, and then clpfd's queue to its fixed point.

propagating(Goal) :-
    clpfd:do_queue,                     % clpfd makes its globals on the first read, not write
    clpfd:disable_queue,
    call(Goal),
    clpfd:enable_queue,
    clpfd:do_queue.

%!  restrict(+Cell, +Mask:integer, +Why:integer) is semidet.
%
%   Cell takes a value in Mask. Call it under propagating/1.
%
%       ?- new_cell(0b111, C), propagating(restrict(C, 0b100, 0)), cell_variable(C, X).
%       X = 2.

restrict(Cell, Mask, Why) :-
    arg(1, Cell, Old),
    New is Old /\ Mask,
    (   New == Old
    ->  true
    ;   narrow(Cell, New, Why)
    ).

%!  narrow(+Cell, +New:integer, +Why:integer) is semidet.
%
%   Cell's mask becomes its proper subset New, because of the branches Why.

narrow(Cell, New, Why) :-
    Cell = cell(_, X, _, Known, _, _, _, Before),
    After is Before \/ Why,
    (   New == 0
    ->  conflict(After)
    ;   setarg(1, Cell, New),
        setarg(8, Cell, After),
        (   New /\ (New-1) =:= 0
        ->  Value is msb(New),
            X = Value
        ;   integer(X)
        ->  New >> X /\ 1 =:= 1
        ;   mask_domain(New, Domain),
            clpfd:fd_get(X, Current, Propagators),
            setarg(4, Cell, Domain),
            (   Current == Known
            ->  clpfd:fd_put(X, Domain, Propagators)
            ;   clpfd:domains_intersection(Current, Domain, Both),
                clpfd:fd_put(X, Both, Propagators)
            )
        )
    ).

%!  conflict(+Why:integer) is failure.
%
%   Fails, and leaves the branches to blame in the global `qualsim_conflict`.

conflict(Why) :-
    nb_setval(qualsim_conflict, Why),
    fail.

clpfd:run_propagator(qualsim_cell(Cell), _) :-
    woken(Cell).

woken(Cell) :-
    Cell = cell(Mask, X, Seen, Known, _, _, _, _),
    (   integer(X)
    ->  New is 1 << X
    ;   clpfd:fd_get(X, Domain, _),
        (   Domain == Known
        ->  New = Mask
        ;   clpfd:domain_to_list(Domain, Values),
            values_mask(Values, 0, New),
            setarg(4, Cell, Domain)
        )
    ),
    (   New == Seen
    ->  true
    ;   (   New == Mask
        ->  true
        ;   setarg(1, Cell, New),       % narrowed by some other clpfd constraint
            setarg(8, Cell, -1)
        ),
        setarg(3, Cell, New),
        clpfd:disable_queue,
        changed(Cell, Seen, New),
        clpfd:enable_queue
    ).

mask_domain(Mask, Domain) :-
    (   known_domain(Mask, Known)
    ->  Domain = Known
    ;   Highest is msb(Mask),
        findall(V, (between(0, Highest, V), Mask >> V /\ 1 =:= 1), Values),
        clpfd:list_to_domain(Values, Domain),
        (   Highest < 16
        ->  assertz(known_domain(Mask, Domain))
        ;   true
        )
    ).

values_mask([], Mask, Mask).
values_mask([Value|Values], Mask0, Mask) :-
    Mask1 is Mask0 \/ 1 << Value,
    values_mask(Values, Mask1, Mask).
