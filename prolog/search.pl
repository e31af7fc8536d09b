:- module(qualsim_search,
          [ solve/5,                    % +Solver, +Assumptions, +Shown, +Conflicts, -Outcome
            start_slice/1,              % +Solver
            maybe_pause/1,              % +Solver
            effort/2                    % +Solver, -Counts
          ]).
:- use_module(fields).
:- use_module(cells).
:- use_module(heuristics).
:- use_module(learning).
:- use_module(propagators).
:- use_module(sweeping).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> Search with nogood learning

Each decision splits a domain and opens a level, as a choice point. After a
conflict the search fails back to the level at which the new nogood asserts
something, and Prolog's own backtracking restores the domains on the way.

Under `weighted`, nogoods are kept for later questions too; the search restarts
in Luby's rhythm, and forgets those of the nogoods that it has not used. The
paper's heuristics keep no nogood and never restart: they only jump back.
*/

%!  solve(+Solver, +Assumptions:list, +Shown:list, +Conflicts, -Outcome) is det.
%
%   Looks for a solution in which the literals Assumptions hold. Outcome is
%
%     - solution(Values), with a value for each cell of Shown
%     - impossible(Indexes): those of Assumptions, from 0, cannot hold together
%     - undecided, after so many Conflicts, which may be `inf`
%
%       ?- new_solver(weighted, S), new_cell(S, 0b110, 1, [], C),
%          solve(S, [C-0b100], [C], inf, Outcome).
%       Outcome = solution([2]).

solve(Solver, Assumptions, Shown, Conflicts, Outcome) :-
    solver_conflicts(Solver, Before),
    (   Conflicts == inf
    ->  Limit = inf
    ;   Limit is Before + Conflicts
    ),
    keep_solver_give_up_at(Solver, Limit),
    keep_solver_restarts(Solver, 0),
    plan_restart(Solver),
    numbered_from(Assumptions, 0, Numbered),
    at_root(Solver, =),
    maybe_sweep(Solver),
    from_root(Solver, Numbered, Shown, Outcome).

%   A sweep visits every open cell, so it waits for several decisions for each.

maybe_sweep(Solver) :-
    is_solver(Solver, [root=Root, nodes=Nodes, sweep_at=SweepAt]),
    (   Root \== broken,
        Nodes >= SweepAt
    ->  sweep(Solver, Open),
        Next is Nodes + 20 * Open,
        keep_solver_sweep_at(Solver, Next)
    ;   true
    ).

numbered_from([], _, []).
numbered_from([Literal|Literals], Index, [Index-Literal|Numbered]) :-
    Next is Index + 1,
    numbered_from(Literals, Next, Numbered).

%   What is learnt at level 0 is asserted out here, where nothing undoes it.

from_root(Solver, Assumptions, Shown, Outcome) :-
    solver_root(Solver, Root),
    (   Root == broken
    ->  Outcome = impossible([])
    ;   first_cursor(Solver, Cursor),
        \+ descend(Assumptions, Cursor, Solver, Shown, Root),
        solver_pending(Solver, Pending),
        (   Pending = outcome(Found)
        ->  Outcome = Found
        ;   at_root(Solver, resume(Pending, Solver)),
            from_root(Solver, Assumptions, Shown, Outcome)
        )
    ).

%   Never succeeds: it ends by leaving an outcome, or a level to go back to.

descend(Assumptions0, Cursor0, Solver, Shown, Last) :-
    next_decision(Assumptions0, Assumptions, Cursor0, Cursor, Solver, Shown, Last, Decision),
    (   decide(Decision, Solver, Last, Last1),
        descend(Assumptions, Cursor, Solver, Shown, Last1)
    ;   is_solver(Solver, [target=Target, pending=Pending]),
        event_level(Last, Level),
        Level == Target,
        Level > 0,
        resume(Pending, Solver, Last, Last1),
        propagate(Last, Last1, Last2),
        refreshed(Solver, Cursor0, Cursor1),
        descend(Assumptions0, Cursor1, Solver, Shown, Last2)
    ).

next_decision([Index-Literal|Rest], Assumptions, Cursor0, Cursor, Solver, Shown, Last, Decision) :-
    Literal = Cell-Mask,
    cell_mask(Cell, Old),
    New is Old /\ Mask,
    (   New == Old
    ->  next_decision(Rest, Assumptions, Cursor0, Cursor, Solver, Shown, Last, Decision)
    ;   New == 0
    ->  assumptions_behind(Literal, Last, Indexes),
        finish(Solver, impossible([Index|Indexes]))
    ;   Assumptions = Rest,
        Cursor = Cursor0,
        Decision = decision(Cell, New, Index)
    ).
next_decision([], [], Cursor0, Cursor, Solver, Shown, _, decision(Cell, Part, free)) :-
    is_solver(Solver, [conflicts=Conflicts, restart_at=RestartAt, give_up_at=GiveUpAt]),
    (   Conflicts >= RestartAt
    ->  (   Conflicts >= GiveUpAt
        ->  finish(Solver, undecided)
        ;   restart(Solver)
        )
    ;   next_split(Cursor0, Cursor, Cell, Part)
    ->  true
    ;   cell_values(Shown, Values),
        finish(Solver, solution(Values))
    ).

cell_values([], []).
cell_values([Cell|Cells], [Value|Values]) :-
    cell_x(Cell, Value),
    cell_values(Cells, Values).

finish(Solver, Outcome) :-
    duplicate_term(outcome(Outcome), Copy),
    keep_solver_pending(Solver, Copy),
    keep_solver_target(Solver, -1),
    fail.

decide(decision(Cell, New, Index), Solver, Last0, Last) :-
    solver_nodes(Solver, Before),
    Nodes is Before + 1,
    keep_solver_nodes(Solver, Nodes),
    (   Nodes /\ 15 =:= 0
    ->  maybe_pause(Solver)
    ;   true
    ),
    event_level(Last0, Level),
    Deeper is Level + 1,
    is_event(Start, [level=Deeper, reason=none, needed=0, previous=Last0]),
    narrow(Cell, New, decided(Index), Start, Last1),
    propagate(Start, Last1, Last).

resume(restart, _, Last, Last).
resume(nogood(Literals, Glue), Solver, Last0, Last) :-
    is_solver(Solver, [heuristic=Heuristic, conflicts=Before, learnt=Learnt]),
    Conflicts is Before + 1,
    keep_solver_conflicts(Solver, Conflicts),
    Literals = [Cell-Mask|Others],
    (   Others \== [],
        Heuristic == weighted
    ->  watch_clause(Literals, Glue, Clause),
        keep_solver_learnt(Solver, [Clause|Learnt])
    ;   true
    ),
    cell_mask(Cell, Old),
    New is Old /\ Mask,
    narrow(Cell, New, Others, Last0, Last).

                 /*******************************
                 *    RESTARTS AND FORGETTING   *
                 *******************************/

restart(Solver) :-
    plan_restart(Solver),
    is_solver(Solver, [conflicts=Conflicts, forget_at=ForgetAt, learnt=Learnt]),
    (   Conflicts >= ForgetAt
    ->  forget(Learnt, [], Kept),
        keep_solver_learnt(Solver, Kept),
        Next is Conflicts + 1000 + truncate(5 * sqrt(Conflicts)),
        keep_solver_forget_at(Solver, Next)
    ;   true
    ),
    keep_solver_pending(Solver, restart),
    keep_solver_target(Solver, 0),
    fail.

plan_restart(Solver) :-
    is_solver(Solver, [ heuristic=Heuristic, conflicts=Conflicts, restarts=Before,
                        give_up_at=GiveUpAt
                      ]),
    (   Heuristic == weighted
    ->  Count is Before + 1,
        keep_solver_restarts(Solver, Count),
        luby(Count, Factor),
        At is min(GiveUpAt, Conflicts + 100 * Factor)
    ;   At = GiveUpAt
    ),
    keep_solver_restart_at(Solver, At).

%   1, 1, 2, 1, 1, 2, 4, ...

luby(Count, Factor) :-
    Half is 1 << msb(Count),
    (   Count =:= 2 * Half - 1
    ->  Factor = Half
    ;   Earlier is Count - Half + 1,
        luby(Earlier, Factor)
    ).

%   A nogood of few levels stays. Any other must have been used since last time.

forget([], Kept, Kept).
forget([Clause|Clauses], Kept0, Kept) :-
    is_clause(Clause, [glue=Glue, used=Used]),
    (   Glue =< 2
    ->  forget(Clauses, Kept0, Kept)
    ;   Used == true
    ->  keep_clause_used(Clause, false),
        forget(Clauses, [Clause|Kept0], Kept)
    ;   keep_clause_glue(Clause, forgotten),
        forget(Clauses, Kept0, Kept)
    ).

                 /*******************************
                 *            PAUSES            *
                 *******************************/

%!  start_slice(+Solver) is det.
%
%   Inside a Prolog engine, makes the work hand control back in a few hundredths
%   of a second. Python then checks the time limit, and sees Ctrl-C.

start_slice(Solver) :-
    get_time(Now),
    End is Now + 0.02,
    keep_solver_slice_end(Solver, End).

%!  maybe_pause(+Solver) is det.
%
%   Yields `[paused, Counts]` from the engine if the slice is over.

maybe_pause(Solver) :-
    solver_slice_end(Solver, End),
    get_time(Now),
    (   Now > End
    ->  effort(Solver, Counts),
        engine_yield([paused, Counts]),
        start_slice(Solver)
    ;   true
    ).

%!  effort(+Solver, -Counts:pair) is det.
%
%   Counts is `Decisions-Conflicts`, so far.

effort(Solver, Nodes-Conflicts) :-
    is_solver(Solver, [nodes=Nodes, conflicts=Conflicts]).
