:- module(qualsim_session,
          [ open_session/2,             % +Id, +Heuristic
            ask/3,                      % +Id, +Request, -Reply
            resume/2,                   % +Id, -Reply
            close_session/1             % +Id
          ]).
:- use_module(cells).
:- use_module(posting).
:- use_module(search).

/** <module> What Python calls

Each session is a Prolog engine with its own stacks and its own solver, so
sessions cannot disturb each other, and closing one frees all that it held.

A request is `[Orders, Assumptions, Shown, Conflicts]`: carry out Orders, as
posting.pl describes them, and then solve as solve/5 does, with places for cells.
Replies are any number of `[paused, Counts]`, and then one of
`[solution, Counts, Values]`, `[impossible, Counts, Indexes]` and
`[undecided, Counts]`.
*/

:- dynamic session/2.

%!  open_session(+Id, +Heuristic) is det.
%
%   Starts a session that searches by Heuristic.

open_session(Id, Heuristic) :-
    engine_create(_, serve(Heuristic), Engine),
    assertz(session(Id, Engine)).

%!  ask(+Id, +Request:list, -Reply:list) is det.
%
%   Reply is the first reply to Request. The request before it must be done.
%
%       ?- open_session(s, weighted),
%          ask(s, [[cells-[[6, 1, 0]]], [], [1], inf], Reply).
%       Reply = [solution, 1-0, [1]].

ask(Id, Request, Reply) :-
    session(Id, Engine),
    engine_post(Engine, Request, Reply).

%!  resume(+Id, -Reply:list) is det.
%
%   Reply is the next reply to the current request.

resume(Id, Reply) :-
    session(Id, Engine),
    engine_next(Engine, Reply).

%!  close_session(+Id) is det.
%
%   Frees the session, whatever it was doing.

close_session(Id) :-
    forall(retract(session(Id, Engine)), engine_destroy(Engine)).

serve(Heuristic) :-
    own_flags,
    new_solver(Heuristic, Solver),
    new_store(Solver, Store),
    call_cleanup(serve(Solver, Store), free_store(Store)).

%   An engine's flags are its own, whatever the program around it has set. More
%   free stack would save collections, but first touching it costs more.

own_flags :-
    (   current_prolog_flag(address_bits, 64)
    ->  set_prolog_flag(stack_limit, 8 000 000 000)
    ;   set_prolog_flag(stack_limit, 1 000 000 000)
    ),
    set_prolog_flag(occurs_check, false),
    set_prolog_flag(last_call_optimisation, true),
    set_prolog_flag(gc, true),
    set_prolog_stack(global, min_free(250 000)),
    set_prolog_stack(trail, min_free(50 000)).

serve(Solver, Store) :-
    engine_fetch([Orders, Assumed, Places, Conflicts]),
    start_slice(Solver),
    carry_out(Orders, Store),
    stored_literals(Assumed, Store, Assumptions),
    stored_cells(Places, Store, Shown),
    solve(Solver, Assumptions, Shown, Conflicts, Outcome),
    Outcome =.. [Kind|Content],
    effort(Solver, Counts),
    engine_yield([Kind, Counts|Content]),
    !,
    serve(Solver, Store).
