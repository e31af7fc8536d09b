:- module(qualsim_session,
          [ open_session/2,             % +Id, +Heuristic
            ask/3,                      % +Id, +Request, -Reply
            resume/2,                   % +Id, -Reply
            close_session/1             % +Id
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(cells).
:- use_module(heuristics).
:- use_module(pauses).
:- use_module(posting).
:- use_module(search).
:- use_module(supports).

/** <module> What Python calls

Each session is a Prolog engine with its own stacks, its own clpfd queue and its
own memory of supports, so sessions cannot disturb each other, and closing one
frees all that it held. The engine keeps a stack of posted parts, and backtracks
to take parts away.

A request is `[Keep, Tables, Classes, Parts, Shown, HowMany]`: keep the first
Keep parts, learn the new `Id-Rows` and `Id-Masks`, post Parts, and give the
values of the variables Shown in `one` solution or in `every` one.

Replies are `[paused, Nodes]`, `[solution, Nodes, Values]`, and at
last `[done, Nodes, Kept]`, where Kept counts the parts that stay posted.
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
%          ask(s, [0, [], [], [[0, [[0,6,1,low,-1]], []]], [0], one], Reply).
%       Reply = [solution, 1, [1]].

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
    take_request,
    empty_store(Store),
    serve(0, Store, Heuristic).

%   An engine's flags are its own, whatever the program around it has set.

own_flags :-
    (   current_prolog_flag(address_bits, 64)
    ->  set_prolog_flag(stack_limit, 8 000 000 000)
    ;   set_prolog_flag(stack_limit, 1 000 000 000)
    ),
    set_prolog_flag(occurs_check, false),
    set_prolog_flag(last_call_optimisation, true),
    set_prolog_flag(gc, true).

take_request :-
    engine_fetch([Keep, Tables, Classes, Parts, Shown, HowMany]),
    forall(member(Id-Rows, Tables), define_table(Id, Rows)),
    forall(member(Id-Masks, Classes), define_class(Id, Masks)),
    compound_name_arguments(Array, parts, Parts),
    nb_setval(qualsim_request, request(Keep, 1, Array, Shown, HowMany)),
    start_slice.

%   Serves with Depth parts posted, and fails once a request keeps fewer.

serve(Depth, Store, Heuristic) :-
    repeat,
    nb_getval(qualsim_request, Request),
    Request = request(Keep, Next, Parts, Shown, HowMany),
    (   Keep < Depth
    ->  !
    ;   arg(Next, Parts, Part)
    ->  (   post_part(Part, Store, Wider)
        ->  Deeper is Depth + 1,
            After is Next + 1,
            nb_setarg(1, Request, Deeper),
            nb_setarg(2, Request, After),
            maybe_pause,
            serve(Deeper, Wider, Heuristic)
        ;   done(Depth)
        )
    ;   forall(solution(HowMany, Store, Shown, Heuristic, Values), found(Values)),
        done(Depth)
    ),
    fail.

solution(HowMany, Store, Shown, Heuristic, Values) :-
    maplist(store_choice(Store), Shown, Wanted),
    store_choices(Store, Choices),
    (   HowMany == every
    ->  search(Heuristic, Wanted, Choices)
    ;   once(search(Heuristic, [], Choices))
    ),
    maplist(choice_value, Wanted, Values).

choice_value(choice(Cell, _, _, _, _), Value) :-
    cell_variable(Cell, Value).

found(Values) :-
    nodes(Nodes),
    engine_yield([solution, Nodes, Values]),
    start_slice.

done(Depth) :-
    nodes(Nodes),
    engine_yield([done, Nodes, Depth]),
    take_request.
