:- module(qualsim_printing,
          [ print_simulation/3,         % +Length, +Start, +States
            print_none/1                % +Length
          ]).
:- use_module(library(lists)).

/** <module> The report of a program that `qualsim goals` prints
*/

%!  print_simulation(+Length, +Start, +States:list(list(pair))) is det.
%
%   Prints each `Label-Value` of States, after those of user:unchanging/2.
%   A finite path has its Start after its last state.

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
           (   format("State ~d~n", [Number]),
               forall(member(Label-Value, State), format("  ~w = ~w~n", [Label, Value]))
           )).

print_span(First, Last) :-
    (   Last < First
    ->  true
    ;   Last == First
    ->  format("[~d]", [First])
    ;   format("[~d..~d]", [First, Last])
    ).

%!  print_none(+Length) is det.

print_none(Length) :-
    format("There is no simulation of length ~d.~n", [Length]).
