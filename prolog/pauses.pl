:- module(qualsim_pauses,
          [ start_slice/0,
            maybe_pause/0,
            count_node/0,
            nodes/1                     % -Count
          ]).
:- set_prolog_flag(optimise, true).

/** <module> Long work in slices

Inside a Prolog engine that has called start_slice/0, the search hands control
back to Python a few dozen times a second. Python then checks the time limit,
sees Ctrl-C, and shows progress. Anywhere else, nothing pauses.
*/

%!  start_slice is det.
%
%   The next pause is due in a few hundredths of a second.

start_slice :-
    get_time(Now),
    End is Now + 0.02,
    nb_setval(qualsim_slice_end, End).

%!  maybe_pause is det.
%
%   Yields `[paused, Nodes]` from the engine if the slice is over.

maybe_pause :-
    (   nb_current(qualsim_slice_end, End),
        get_time(Now),
        Now > End
    ->  nodes(Nodes),
        engine_yield([paused, Nodes]),
        start_slice
    ;   true
    ).

%!  count_node is det.
%
%   Counts one search node, and pauses if that is due.

count_node :-
    nodes(Before),
    After is Before + 1,
    nb_setval(qualsim_nodes, After),
    maybe_pause.

%!  nodes(-Count:nonneg) is det.
%
%   Count is the number of search nodes so far, in this thread or engine.

nodes(Count) :-
    (   nb_current(qualsim_nodes, Known)
    ->  Count = Known
    ;   Count = 0
    ).
