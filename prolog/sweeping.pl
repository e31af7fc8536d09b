:- module(qualsim_sweeping,
          [ sweep/2                     % +Solver, -Open
          ]).
:- use_module(fields).
:- use_module(heuristics).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> Clears away what level 0 has settled

A proof asks thousands of questions, and switches a clause off after each. Such
a clause, and the cell of its switch, would be passed over in every later search.
*/

%!  sweep(+Solver, -Open:nonneg) is det.
%
%   Takes the cells that have a value out of the ring, and the clauses that hold
%   off the Open others. Call it at level 0, after propagation.

sweep(Solver, Open) :-
    solver_ring(Solver, Ring),
    cell_after(Ring, First),
    sweep_from(First, 0, Open).

sweep_from(Cell, Open0, Open) :-
    is_cell(Cell, [mask=Mask, after=Next, chains=Chains, odd_watches=Odd, even_watches=Even]),
    (   Mask == 0                       % the head of the ring
    ->  Open = Open0
    ;   Mask /\ (Mask-1) =:= 0
    ->  dequeue(Cell),
        sweep_from(Next, Open0, Open)
    ;   sweep_watches(Odd),
        sweep_watches(Even),
        open_chains(Chains, Mask, Kept),
        set_cell_chains(Cell, Kept),
        Open1 is Open0 + 1,
        sweep_from(Next, Open1, Open)
    ).

holds(Cell, Mask) :-
    cell_mask(Cell, Now),
    Now /\ Mask =:= Now.

some_holds([Cell-Mask|Literals]) :-
    (   holds(Cell, Mask)
    ->  true
    ;   some_holds(Literals)
    ).

sweep_watches(Before) :-
    watch_next(Before, Watch),
    (   is_watch(Watch, [next=Next, clause=Clause])
    ->  clause_literals(Clause, Literals),
        (   some_holds(Literals)
        ->  keep_watch_next(Before, Next),
            sweep_watches(Before)
        ;   sweep_watches(Watch)
        )
    ;   true
    ).

%   A chain wakes when its literal turns false: never, if it is true or false already.

open_chains([], _, []).
open_chains(chain(Mask, Links, Blame, Chains), Now, Open) :-
    open_chains(Chains, Now, Rest),
    (   Now /\ Mask =\= 0,
        Now /\ Mask =\= Now,
        open_links(Links, OpenLinks),
        OpenLinks \== []
    ->  Open = chain(Mask, OpenLinks, Blame, Rest)
    ;   Open = Rest
    ).

open_links([], []).
open_links(one(A, MA, Links), Open) :-
    (   holds(A, MA)
    ->  open_links(Links, Open)
    ;   Open = one(A, MA, Rest),
        open_links(Links, Rest)
    ).
open_links(two(A, MA, B, MB, Links), Open) :-
    (   ( holds(A, MA) ; holds(B, MB) )
    ->  open_links(Links, Open)
    ;   Open = two(A, MA, B, MB, Rest),
        open_links(Links, Rest)
    ).
