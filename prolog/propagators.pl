:- module(qualsim_propagators,
          [ at_root/2,                  % +Solver, :Goal
            post_clause/3,              % +Literals, +Last0, -Last
            post_table/4,               % +Table, +Cells, +Last0, -Last
            post_same/5,                % +Guard, +X, +Y, +Last0, -Last
            watch_clause/3,             % +Literals, +Glue, -Clause
            propagate/3                 % +Done, +Last0, -Last
          ]).
:- use_module(fields).
:- use_module(cells).
:- use_module(learning).
:- use_module(supports).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> The constraints of a network, on cells

A literal is `Cell-Mask`. Clauses, tables and equalities are kept hyper-arc
consistent. None of them ever unifies two variables: a variable that stands
twice in a tuple would make a table unsound.

Last0 and Last are the end of the trail before and after a call. A call that
finds a conflict has it analysed, and fails. Call each post_* under at_root/2.
*/

:- meta_predicate at_root(+, 2).

%!  at_root(+Solver, :Goal) is det.
%
%   Runs Goal, which posts constraints, and propagates. After a conflict, the
%   solver has no solution for good.
%
%       ?- new_solver(weighted, S), new_cell(S, 3, 1, [], A), new_cell(S, 3, 1, [], B),
%          at_root(S, post_clause([A-2, B-2])), at_root(S, post_clause([A-1])),
%          cell_variable(B, X).
%       X = 1.

at_root(Solver, Goal) :-
    solver_root(Solver, Root),
    (   Root \== broken,
        call(Goal, Root, Last0),
        propagate(Root, Last0, Last)
    ->  set_solver_root(Solver, Last)
    ;   set_solver_root(Solver, broken)
    ).

%!  propagate(+Done, +Last0, -Last) is semidet.
%
%   Wakes the constraints on each event after Done, until no event is left.

propagate(Done, Last0, Last) :-
    event_next(Done, Event),
    (   nonvar(Event)
    ->  is_event(Event, [cell=Cell, old=Old, new=New]),
        is_cell(Cell, [mask=Now, chains=Chains, odd_watches=Odd, even_watches=Even, tables=Tables]),
        falsified(Chains, Old, New, Last0, Last1),
        watch_next(Odd, FirstOdd),      % Most lists are empty, and a call costs more than a look.
        watch_next(Even, FirstEven),
        (   FirstOdd \== [],
            New /\ 1 =:= 0
        ->  watched(Odd, New, Last1, Last2)
        ;   Last2 = Last1
        ),
        (   FirstEven \== [],
            Old xor New > 1
        ->  watched(Even, New, Last2, Last3)
        ;   Last3 = Last2
        ),
        (   Tables \== [],
            Now == New                  % Otherwise a later event will revise them.
        ->  revise_all(Tables, Last3, Last4)
        ;   Last4 = Last3
        ),
        propagate(Event, Last4, Last)
    ;   from_outside(Last0, Last1),
        (   same_term(Last0, Last1)
        ->  Last = Last0
        ;   propagate(Last0, Last1, Last)
        )
    ).

                 /*******************************
                 *           CLAUSES            *
                 *******************************/

%!  post_clause(+Literals:list(pair), +Last0, -Last) is semidet.
%
%   At least one of Literals holds. No cell may stand twice.

post_clause(Literals, Last0, Last) :-
    (   open_literals(Literals, [], Open)
    ->  post_open(Open, Last0, Last)
    ;   Last = Last0
    ).

%   Fails if a literal already holds.

open_literals([], Open, Open).
open_literals([Cell-Mask|Literals], Open0, Open) :-
    cell_mask(Cell, Now),
    Common is Now /\ Mask,
    Common \== Now,
    (   Common == 0
    ->  open_literals(Literals, Open0, Open)
    ;   open_literals(Literals, [Cell-Common|Open0], Open)
    ).

post_open([A-MA|Literals], Last0, Last) :-
    (   Literals == []
    ->  narrow(A, MA, [], Last0, Last)
    ;   Last = Last0,
        (   Literals = [B-MB]
        ->  link(A, MA, one(B, MB, NextA), NextA),
            link(B, MB, one(A, MA, NextB), NextB)
        ;   Literals = [B-MB, C-MC]
        ->  link(A, MA, two(B, MB, C, MC, NextA), NextA),
            link(B, MB, two(A, MA, C, MC, NextB), NextB),
            link(C, MC, two(A, MA, B, MB, NextC), NextC)
        ;   watch_clause([A-MA|Literals], 0, _)
        )
    ).

%   A cell keeps one chain of short clauses for each mask that they test it against.

link(Cell, Mask, Link, Next) :-
    cell_chains(Cell, Chains),
    (   find_chain(Chains, Mask, Chain)
    ->  chain_links(Chain, Next),
        set_chain_links(Chain, Link)
    ;   Next = [],
        is_chain(Chain, [mask=Mask, links=Link, blame=[Cell-Mask], next=Chains]),
        set_cell_chains(Cell, Chain)
    ).

find_chain(Chains, Mask, Chain) :-
    is_chain(Chains, [mask=Found, next=Rest]),
    (   Found == Mask
    ->  Chain = Chains
    ;   find_chain(Rest, Mask, Chain)
    ).

falsified([], _, _, Last, Last).
falsified(chain(Mask, Links, Blame, Chains), Old, New, Last0, Last) :-
    (   New /\ Mask =:= 0,
        Old /\ Mask =\= 0
    ->  units(Links, Blame, Last0, Last1),
        falsified(Chains, Old, New, Last1, Last)
    ;   falsified(Chains, Old, New, Last0, Last)
    ).

units([], _, Last, Last).
units(one(A, MA, Next), Blame, Last0, Last) :-
    cell_mask(A, Old),
    (   Old /\ MA =:= Old
    ->  units(Next, Blame, Last0, Last)
    ;   last_literal(A, Old, MA, Blame, Last0, Last1),
        units(Next, Blame, Last1, Last)
    ).
units(two(A, MA, B, MB, Next), Blame, Last0, Last) :-
    cell_mask(A, OldA),
    cell_mask(B, OldB),
    (   OldA /\ MA =:= 0
    ->  (   OldB /\ MB =:= OldB
        ->  Last1 = Last0
        ;   last_literal(B, OldB, MB, [A-MA|Blame], Last0, Last1)
        )
    ;   OldB /\ MB =:= 0,
        OldA /\ MA =\= OldA
    ->  last_literal(A, OldA, MA, [B-MB|Blame], Last0, Last1)
    ;   Last1 = Last0
    ),
    units(Next, Blame, Last1, Last).

last_literal(Cell, Old, Mask, Blame, Last0, Last) :-
    New is Old /\ Mask,
    (   New == 0
    ->  conflict([Cell-Mask|Blame], Last0)
    ;   narrow(Cell, New, Blame, Last0, Last)
    ).

%!  watch_clause(+Literals:list(pair), +Glue:nonneg, -Clause) is det.
%
%   Looks after the first two of Literals, whatever is undone later. When one
%   turns false, its watch moves to a literal that is not, if there is one.

watch_clause(Literals, Glue, Clause) :-
    Literals = [First, Second|_],
    is_clause(Clause, [literals=Literals, glue=Glue, used=true]),
    is_watch(A, [next=[], literal=First, partner=none, clause=Clause]),
    is_watch(B, [next=[], literal=Second, partner=A, clause=Clause]),
    keep_watch_partner(A, B),
    hang(First, A),
    hang(Second, B).

%   Masks with value 0 have a list of their own, so a Boolean wakes only one list.

hang(Cell-Mask, Watch) :-
    (   Mask /\ 1 =:= 1
    ->  cell_odd_watches(Cell, Head)
    ;   cell_even_watches(Cell, Head)
    ),
    watch_next(Head, Next),
    keep_watch_next(Watch, Next),
    keep_watch_next(Head, Watch).

watched(Before, New, Last0, Last) :-
    watch_next(Before, Watch),
    (   is_watch(Watch, [literal=_-Mask, partner=Partner])
    ->  (   New /\ Mask =:= 0,
            watch_literal(Partner, Literal),
            Literal = Other-Wanted,
            cell_mask(Other, Old),
            Old /\ Wanted =\= Old
        ->  is_watch(Watch, [next=Next, clause=Clause]),
            is_clause(Clause, [literals=Literals, glue=Glue]),
            (   Glue == forgotten
            ->  keep_watch_next(Before, Next),
                watched(Before, New, Last0, Last)
            ;   replacement(Literals, Other, Found)
            ->  keep_watch_next(Before, Next),
                keep_watch_literal(Watch, Found),
                hang(Found, Watch),
                watched(Before, New, Last0, Last)
            ;   Common is Old /\ Wanted,
                (   Common == 0
                ->  keep_clause_used(Clause, true),
                    conflict(Literals, Last0)
                ;   narrow(Other, Common, learnt(Clause), Last0, Last1),
                    watched(Watch, New, Last1, Last)
                )
            )
        ;   watched(Watch, New, Last0, Last)
        )
    ;   Last = Last0
    ).

replacement([Literal|Literals], Other, Found) :-
    Literal = Cell-Mask,
    cell_mask(Cell, Now),
    (   Now /\ Mask =\= 0,
        \+ same_term(Cell, Other)
    ->  Found = Literal
    ;   replacement(Literals, Other, Found)
    ).

                 /*******************************
                 *     TABLES AND EQUALITIES    *
                 *******************************/

%!  post_table(+Table, +Cells:list, +Last0, -Last) is semidet.
%
%   The values of two or three distinct Cells are a tuple of Table.

post_table(Table, Cells, Last0, Last) :-
    (   Cells = [X, Y]
    ->  Constraint = pair(Table, X, Y)
    ;   Cells = [X, Y, Z],
        Constraint = triple(Table, X, Y, Z)
    ),
    attach(Cells, Constraint),
    revise(Constraint, Last0, Last).

%!  post_same(+Guard:pair, +X, +Y, +Last0, -Last) is semidet.
%
%   X and Y have the same value if the literal Guard holds.

post_same(Guard-Mask, X, Y, Last0, Last) :-
    cell_declared(Guard, Any),
    Off is Any /\ \Mask,
    Constraint = same(Guard, Off, X, Y),
    attach([Guard, X, Y], Constraint),
    revise(Constraint, Last0, Last).

attach([], _).
attach([Cell|Cells], Constraint) :-
    cell_tables(Cell, Others),
    set_cell_tables(Cell, [Constraint|Others]),
    attach(Cells, Constraint).

revise_all([], Last, Last).
revise_all([Constraint|Constraints], Last0, Last) :-
    revise(Constraint, Last0, Last1),
    revise_all(Constraints, Last1, Last).

revise(pair(Table, X, Y), Last0, Last) :-
    cell_mask(X, OldX),
    cell_mask(Y, OldY),
    pair_supports(Table, OldX, OldY, Supports),
    (   Supports = NewX-NewY
    ->  Reason = pair(Table, X, Y),
        cut(X, OldX, NewX, Reason, Last0, Last1),
        cut(Y, OldY, NewY, Reason, Last1, Last)
    ;   Last = Last0
    ).
revise(triple(Table, X, Y, Z), Last0, Last) :-
    cell_mask(X, OldX),
    cell_mask(Y, OldY),
    cell_mask(Z, OldZ),
    triple_supports(Table, OldX, OldY, OldZ, Supports),
    (   Supports = NewX-NewY-NewZ
    ->  cut(X, OldX, NewX, triple(Table, 1, Y, Z, OldZ), Last0, Last1),
        cut(Y, OldY, NewY, triple(Table, 2, X, Z, OldZ), Last1, Last2),
        cut(Z, OldZ, NewZ, triple(Table, 3, X, Y, OldY), Last2, Last)
    ;   Last = Last0
    ).
revise(same(Guard, Off, X, Y), Last0, Last) :-
    cell_mask(Guard, Now),
    (   Now /\ Off =:= Now
    ->  Last = Last0
    ;   cell_mask(X, OldX),
        cell_mask(Y, OldY),
        New is OldX /\ OldY,
        (   New == 0
        ->  Outside is \OldX,
            last_literal(Guard, Now, Off, [X-Outside, Y-OldX], Last0, Last)
        ;   Now /\ Off =:= 0
        ->  cut(X, OldX, New, same(Guard, Off, Y), Last0, Last1),
            cut(Y, OldY, New, same(Guard, Off, X), Last1, Last)
        ;   Last = Last0
        )
    ).

cut(Cell, Old, New, Reason, Last0, Last) :-
    (   New == Old
    ->  Last = Last0
    ;   New == 0
    ->  explanation(Reason, Cell, Old, Literals),
        Outside is \Old,
        conflict([Cell-Outside|Literals], Last0)
    ;   narrow(Cell, New, Reason, Last0, Last)
    ).
