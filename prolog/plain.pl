:- module(qualsim_plain,
          [ run/0,
            weighted_labeling/1,        % +Variables
            equal_if/3                  % +Condition, +X, +Y
          ]).
:- use_module(library(apply)).
:- use_module(library(clpfd)).
:- use_module(library(lists)).
:- use_module(printing).

/** <module> The search of a program that `qualsim goals --plain` prints

It uses clpfd's public predicates alone. The program defines network/3, bound/1,
unchanging/2 and value_names/2 in module `user`.
*/

%!  equal_if(+Condition, +X, +Y) is semidet.
%
%   X and Y are equal if the clpfd Condition holds. #=/2 would unify them, and
%   tuples_in/2 is unsound on a tuple in which one variable stands twice.

equal_if(Condition, X, Y) :-
    Holds #<==> Condition,
    findall([H, A, B],
            ( value_of(X, A), value_of(Y, B), between(0, 1, H), once((H == 0 ; A == B)) ),
            Tuples),
    tuples_in([[Holds, X, Y]], Tuples).

value_of(X, Value) :-
    fd_dom(X, Domain),
    Value in Domain,
    indomain(Value).

%!  weighted_labeling(+Variables:list) is nondet.
%
%   Labels next the variable with the most failures for each value left. The
%   latest failure counts most.
%
%       ?- X in 1..3, Y in 1..2, X #< Y, weighted_labeling([X, Y]).
%       X = 1, Y = 2.

weighted_labeling(Variables) :-
    maplist(with_weight, Variables, Weighted),
    branch(Weighted, failures(1.0)).

with_weight(X, weighted(X, 1.0)).

branch(Weighted, Failures) :-
    include(is_open, Weighted, Open),
    (   Open == []
    ->  true
    ;   foldl(heavier, Open, none-(-1), Best-_),
        arg(1, Best, X),
        fd_inf(X, Value),
        (   attempt(X #= Value, Best, Failures)
        ;   attempt(X #\= Value, Best, Failures)
        ),
        branch(Open, Failures)
    ).

is_open(weighted(X, _)) :-
    var(X).

heavier(Weighted, Best0-Score0, Best) :-
    Weighted = weighted(X, Weight),
    fd_size(X, Size),
    Score is Weight / Size,
    (   Score > Score0
    ->  Best = Weighted-Score
    ;   Best = Best0-Score0
    ).

attempt(Goal, Weighted, Failures) :-
    (   call(Goal)
    ->  true
    ;   arg(1, Failures, Before),
        Added is min(1.0e200, Before * 1.05),
        nb_setarg(1, Failures, Added),
        arg(2, Weighted, Old),
        New is Old + Added,
        nb_setarg(2, Weighted, New),
        fail
    ).

%!  run is det.
%
%   Posts the network, searches, and prints the simulation or that there is none.

run :-
    user:bound(Length),
    (   user:network(Start, States, Others),
        indomain(Start),
        term_variables(States, Choices),
        weighted_labeling(Choices),
        weighted_labeling(Others)
    ->  maplist(maplist(named), States, Named),
        print_simulation(Length, Start, Named)
    ;   print_none(Length)
    ).

named(Label-Type-Number, Label-Name) :-
    user:value_names(Type, Names),
    nth0(Number, Names, Name).
