:- module(qualsim_cells,
          [ new_solver/2,               % +Heuristic, -Solver
            new_cell/5,                 % +Solver, +Mask, +Role, +Class, -Cell
            cell_variable/2,            % +Cell, -X
            narrow/5,                   % +Cell, +New, +Reason, +Last0, -Last
            from_outside/2              % +Last0, -Last
          ]).
:- use_module(library(clpfd)).
:- use_module(library(error)).
:- use_module(fields).
:- use_module(heuristics).
:- use_module(learning).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> clpfd variables with a bit mask of their domain

A cell wraps one clpfd variable, whose domain follows every narrowing at once.
The mask repeats that domain as an integer, so that constraints can compare
domains in one operation.

Once cell_variable/2 has handed the variable out, any of clpfd's constraints may
be posted on it. Such a cell is exposed: its narrowings wake clpfd's queue, and
those that clpfd makes come back through a propagator.

clpfd documents its interface for custom propagators as not final. Every use of
it is in this file.
*/

:- multifile clpfd:run_propagator/2.
:- dynamic known_domain/2.

%!  new_solver(+Heuristic, -Solver) is det.
%
%   Solver has no cells yet. It is the one of this thread or engine from now on.

new_solver(Heuristic, Solver) :-
    must_be(oneof([weighted, 'first-fail', subclass]), Heuristic),
    empty_ring(Ring),
    is_event(Root, [level=0, needed=0]),
    is_solver(Solver, [ heuristic=Heuristic, root=Root, cells=[], ring=Ring, target=0,
                        pending=none, nodes=0, conflicts=0, restarts=0, restart_at=0,
                        learnt=[], forget_at=1000, sweep_at=100, give_up_at=inf,
                        slice_end=inf
                      ]),
    b_setval(qualsim_solver, Solver),
    b_setval(qualsim_outside, []).

%!  new_cell(+Solver, +Mask:positive_integer, +Role, +Class, -Cell) is det.
%
%   Cell holds a new clpfd variable with the values in Mask. Role and Class are
%   for the heuristics.
%
%       ?- new_solver(weighted, S), new_cell(S, 0b1010, 1, [], C),
%          cell_variable(C, X), fd_dom(X, D).
%       D = 1\/3.

new_cell(Solver, Mask, Role, Class, Cell) :-
    solver_cells(Solver, Cells),
    (   Cells = [Newest|_]
    ->  cell_number(Newest, Count),
        Number is Count + 1
    ;   Number = 1
    ),
    Lowest is Mask /\ -Mask,
    is_event(Start, [level=0]),
    is_cell(Cell, [ mask=Mask, x=X, event=Start, exposed=false, chains=[],
                    odd_watches=watch([]), even_watches=watch([]), tables=[], phase=Lowest,
                    stamp=0,
                    before=none, after=none, number=Number, declared=Mask, role=Role, class=Class
                  ]),
    (   Mask == Lowest
    ->  X is msb(Mask)
    ;   put_domain(X, Mask)
    ),
    set_solver_cells(Solver, [Cell|Cells]),
    enqueue(Solver, Cell).

%!  cell_variable(+Cell, -X) is det.
%
%   X is the clpfd variable in Cell, which is exposed from now on.

cell_variable(Cell, X) :-
    is_cell(Cell, [x=X, exposed=Exposed]),
    (   var(X),
        Exposed == false
    ->  set_cell_exposed(Cell, true),
        clpfd:make_propagator(qualsim_cell(Cell), Propagator),
        clpfd:init_propagator(X, Propagator)
    ;   true
    ).

clpfd:run_propagator(qualsim_cell(Cell), _) :-
    b_getval(qualsim_outside, Cells),
    b_setval(qualsim_outside, [Cell|Cells]).

%!  narrow(+Cell, +New:positive_integer, +Reason, +Last0, -Last) is semidet.
%
%   Cell's mask becomes its proper subset New. Last is that event, and follows
%   Last0 on the trail. Only one of clpfd's own constraints makes this fail.

narrow(Cell, New, Reason, Last0, Last) :-
    is_cell(Cell, [mask=Old, x=X, event=Earlier, exposed=Exposed, phase=Phase]),
    % Not Last itself: SWI-Prolog 9.2 miscompiles a head argument within another's unification.
    is_event(Last0, [level=Level, next=Event]),
    is_event(Event, [ cell=Cell, old=Old, new=New, level=Level, reason=Reason, earlier=Earlier,
                      needed=0, previous=Last0
                    ]),
    Last = Event,
    set_cell_mask(Cell, New),
    set_cell_event(Cell, Last),
    (   Exposed == true
    ->  tell_clpfd(X, New, Last)
    ;   New /\ (New-1) =:= 0
    ->  (   New == Phase
        ->  true
        ;   keep_cell_phase(Cell, New)
        ),
        del_attr(X, clpfd),             % It has no propagator to wake.
        X is msb(New)
    ;   put_domain(X, New)
    ).

put_domain(X, Mask) :-
    (   known_domain(Mask, Known)
    ->  Attribute = Known
    ;   mask_domain(Mask, Domain),
        clpfd:fd_get(Y, _, Propagators),
        clpfd:fd_put(Y, Domain, Propagators),
        get_attr(Y, clpfd, Attribute),
        predicate_property(known_domain(_, _), number_of_clauses(Count)),
        (   Count < 50 000
        ->  assertz(known_domain(Mask, Attribute))
        ;   true
        )
    ),
    put_attr(X, clpfd, Attribute).

mask_domain(Mask, Domain) :-
    Highest is msb(Mask),
    findall(V, (between(0, Highest, V), Mask >> V /\ 1 =:= 1), Values),
    clpfd:list_to_domain(Values, Domain).

tell_clpfd(X, Mask, Last) :-
    mask_domain(Mask, Domain),
    clpfd:domain_to_drep(Domain, Range),
    (   X in Range
    ->  true
    ;   explanation(outside(Last), none, 0, Literals),
        conflict(Literals, Last)
    ).

%!  from_outside(+Last0, -Last) is semidet.
%
%   Puts on the trail what clpfd's own constraints have narrowed since last time.

from_outside(Last0, Last) :-
    b_getval(qualsim_outside, Cells),
    (   Cells == []
    ->  Last = Last0
    ;   b_setval(qualsim_outside, []),
        read_back(Cells, Last0, Last)
    ).

read_back([], Last, Last).
read_back([Cell|Cells], Last0, Last) :-
    is_cell(Cell, [mask=Old, x=X]),
    fd_dom(X, Range),
    Highest is msb(Old),
    range_mask(Highest, Range, 0, New),
    (   New == Old
    ->  Last1 = Last0
    ;   narrow(Cell, New, outside(Last0), Last0, Last1)
    ),
    read_back(Cells, Last1, Last).

range_mask(Value, Range, Mask0, Mask) :-
    (   Value < 0
    ->  Mask = Mask0
    ;   (   Value in Range
        ->  Mask1 is Mask0 \/ 1 << Value
        ;   Mask1 = Mask0
        ),
        Lower is Value - 1,
        range_mask(Lower, Range, Mask1, Mask)
    ).
