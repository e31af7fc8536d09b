:- module(qualsim_learning,
          [ conflict/2,                 % +Literals, +Last
            explanation/4,              % +Reason, +Cell, +Values, -Literals
            assumptions_behind/3        % +Literal, +Last, -Indexes
          ]).
:- use_module(fields).
:- use_module(heuristics).
:- use_module(supports).
:- set_prolog_flag(optimise, true).

goal_expansion(Goal, Expanded) :- expand_field(Goal, Expanded).

/** <module> From a conflict to a nogood

A literal `Cell-Mask` is false once events have removed all of Mask from Cell.
Analysis notes on each such event which of its values are needed. It then walks
the trail backwards, and puts the explanation of each needed event in its place,
until one event of the conflict's level is left. The notes are undone, with all
else, when the search fails back.
*/

%!  explanation(+Reason, +Cell, +Values:integer, -Literals:list) is semidet.
%
%   Reason removed Values from Cell because Literals were false. A clause also
%   lists the literal that it made true. Fails for a decision.
%
%   A table blames as few values as it can: only those that could support Values.

explanation([], _, _, []).
explanation([Literal|Literals], _, _, [Literal|Literals]).
explanation(learnt(Clause), _, _, Literals) :-
    clause_literals(Clause, Literals),
    keep_clause_used(Clause, true).
explanation(same(Guard, Off, Other), _, Values, [Guard-Off, Other-Values]).
explanation(pair(Table, X, Y), Cell, Values, [Other-Blamed]) :-
    (   same_term(Cell, X)
    ->  Other = Y,
        cell_declared(Y, Any),
        pair_supports(Table, Values, Any, Supports),
        supported(Supports, _-Any, _-Blamed)
    ;   Other = X,
        cell_declared(X, Any),
        pair_supports(Table, Any, Values, Supports),
        supported(Supports, Any-_, Blamed-_)
    ).
explanation(triple(Table, Place, A, B, HadB), _, Values, [A-BlamedA, B-BlamedB]) :-
    cell_declared(A, AnyA),
    cell_declared(B, AnyB),
    others_supports(Place, Table, Values, AnyA, HadB, BlamedA, _),
    Rest is AnyA xor BlamedA,
    others_supports(Place, Table, Values, Rest, AnyB, _, BlamedB).
explanation(outside(Last), _, _, Literals) :-
    decisions(Last, [], Literals).

supported(all, Masks, Masks).
supported(X-Y, _, X-Y).

others_supports(1, Table, Values, A, B, A1, B1) :-
    triple_supports(Table, Values, A, B, Supports),
    supported(Supports, _-A-B, _-A1-B1).
others_supports(2, Table, Values, A, B, A1, B1) :-
    triple_supports(Table, A, Values, B, Supports),
    supported(Supports, A-_-B, A1-_-B1).
others_supports(3, Table, Values, A, B, A1, B1) :-
    triple_supports(Table, A, B, Values, Supports),
    supported(Supports, A-B-_, A1-B1-_).

%   clpfd's own constraints give no reasons, so every decision so far is blamed.

decisions(Event, Literals0, Literals) :-
    is_event(Event, [cell=Cell, old=Old, new=New, level=Level, reason=Reason, previous=Previous]),
    (   Level == 0
    ->  Literals = Literals0
    ;   Reason = decided(_)
    ->  Removed is Old xor New,
        decisions(Previous, [Cell-Removed|Literals0], Literals)
    ;   decisions(Previous, Literals0, Literals)
    ).

%   Notes the events that made the literals false. Count is the number of those
%   at Level that are still to be explained, and Lower are those below it.

note([], _, Count, Count, Lower, Lower).
note([Cell-Mask|Literals], Level, Count0, Count, Lower0, Lower) :-
    is_cell(Cell, [mask=Now, event=Event]),
    (   Now /\ Mask =:= 0
    ->  note_events(Event, Mask, Level, Count0, Count1, Lower0, Lower1),
        note(Literals, Level, Count1, Count, Lower1, Lower)
    ;   note(Literals, Level, Count0, Count, Lower0, Lower)
    ).

note_events(Event, Mask, Level, Count0, Count, Lower0, Lower) :-
    is_event(Event, [old=Old, new=New, level=At, earlier=Earlier, needed=Needed]),
    (   At == 0
    ->  Count = Count0,
        Lower = Lower0
    ;   Wider is (Old xor New) /\ Mask \/ Needed,
        (   Wider == Needed
        ->  note_events(Earlier, Mask, Level, Count0, Count, Lower0, Lower)
        ;   set_event_needed(Event, Wider),
            (   Needed \== 0
            ->  note_events(Earlier, Mask, Level, Count0, Count, Lower0, Lower)
            ;   At == Level
            ->  Count1 is Count0 + 1,
                note_events(Earlier, Mask, Level, Count1, Count, Lower0, Lower)
            ;   note_events(Earlier, Mask, Level, Count0, Count, [Event|Lower0], Lower)
            )
        )
    ).

%!  conflict(+Literals:list, +Last) is failure.
%
%   Literals are a clause that the events up to Last made false. Leaves in the
%   solver the level to go back to, and the nogood that is pending there.
%   The level is -1 if there is no solution at all.

conflict(Literals, Last) :-
    b_getval(qualsim_solver, Solver),
    event_level(Last, Level),
    note(Literals, Level, 0, Count, [], Lower),
    solver_ring(Solver, Ring),
    (   first_uip(Last, Level, Count, Lower, [], Point, Below, Resolved)
    ->  stamped(Below, Stamped, More),
        stamped(Resolved, More, []),
        sort(1, @=<, Stamped, Oldest),
        bump_all(Oldest, Ring),
        learn(Point, Below, Solver)
    ;   keep_solver_target(Solver, -1),
        keep_solver_pending(Solver, broken)
    ),
    fail.

%   Resolves backwards along the trail until one needed event of the conflict's
%   level is left: the first unique implication point (UIP) of CDCL.

first_uip(Event, Level, Count, Lower, Resolved0, Point, Below, Resolved) :-
    is_event(Event, [cell=Cell, reason=Reason, needed=Needed, previous=Previous]),
    (   Count == 0
    ->  Lower \== [],                   % The conflict was there one level earlier.
        Level1 is Level - 1,
        at_level(Lower, Level1, 0, Count1, Lower1),
        first_uip(Event, Level1, Count1, Lower1, Resolved0, Point, Below, Resolved)
    ;   Needed == 0
    ->  first_uip(Previous, Level, Count, Lower, Resolved0, Point, Below, Resolved)
    ;   Count == 1
    ->  Point = Event,
        Below = Lower,
        Resolved = [Event|Resolved0]
    ;   explanation(Reason, Cell, Needed, Literals),
        set_event_needed(Event, 0),
        Fewer is Count - 1,
        note(Literals, Level, Fewer, Count1, Lower, Lower1),
        first_uip(Previous, Level, Count1, Lower1, [Event|Resolved0], Point, Below, Resolved)
    ).

at_level([], _, Count, Count, []).
at_level([Event|Events], Level, Count0, Count, Lower) :-
    (   event_level(Event, Level)
    ->  Count1 is Count0 + 1,
        at_level(Events, Level, Count1, Count, Lower)
    ;   Lower = [Event|More],
        at_level(Events, Level, Count0, Count, More)
    ).

%   The cells of a conflict keep their order among themselves.

stamped([], Tail, Tail).
stamped([Event|Events], [Stamp-Cell|Stamped], Tail) :-
    event_cell(Event, Cell),
    cell_stamp(Cell, Stamp),
    stamped(Events, Stamped, Tail).

bump_all([], _).
bump_all([_-Cell|Cells], Ring) :-
    bump(Ring, Cell),
    bump_all(Cells, Ring).

%   The nogood has one literal for each cell: first that of Point, which it will
%   assert, and then that of the highest level, to which the search goes back.

learn(Point, Below, Solver) :-
    is_event(Point, [cell=Cell, needed=Needed]),
    levels(Below, 0, Levels),
    minimize(Below, Levels, Cell, Needed, Mask, [], Keyed),
    sort(1, @=<, Keyed, ByCell),
    joined(ByCell, [], Joined),
    sort(1, @=<, Joined, ByLevel),
    nogood(ByLevel, 0, Target, 1, Glue, [], Literals),
    keep_solver_target(Solver, Target),
    keep_solver_pending(Solver, nogood([Cell-Mask|Literals], Glue)).

levels([], Levels, Levels).
levels([Event|Events], Levels0, Levels) :-
    event_level(Event, Level),
    Levels1 is Levels0 \/ 1 << (Level mod 56),
    levels(Events, Levels1, Levels).

%   Clause minimization: drops each event that the other needed events imply.

minimize([], _, _, Mask, Mask, Keyed, Keyed).
minimize([Event|Events], Levels, Own, Mask0, Mask, Keyed0, Keyed) :-
    is_event(Event, [cell=Cell, level=Level, reason=Reason, needed=Needed]),
    (   explanation(Reason, Cell, Needed, Literals),
        implied(Literals, Levels, 12)
    ->  minimize(Events, Levels, Own, Mask0, Mask, Keyed0, Keyed)
    ;   same_term(Cell, Own)
    ->  Mask1 is Mask0 \/ Needed,
        minimize(Events, Levels, Own, Mask1, Mask, Keyed0, Keyed)
    ;   cell_number(Cell, Number),
        minimize(Events, Levels, Own, Mask0, Mask, [k(Number, Level, Cell, Needed)|Keyed0], Keyed)
    ).

%   The needed events make these literals false, within Depth more explanations.
%   An event outside the nogood that they imply is noted too, since the ways to it
%   can be exponentially many.

implied([], _, _).
implied([Cell-Mask|Literals], Levels, Depth) :-
    is_cell(Cell, [mask=Now, event=Event]),
    (   Now /\ Mask =:= 0
    ->  implied_events(Event, Mask, Levels, Depth)
    ;   true
    ),
    implied(Literals, Levels, Depth).

implied_events(Event, Mask, Levels, Depth) :-
    is_event(Event, [ cell=Cell, old=Old, new=New, level=Level, reason=Reason,
                      earlier=Earlier, needed=Needed
                    ]),
    (   Level == 0
    ->  true
    ;   Missing is (Old xor New) /\ Mask /\ \Needed,
        (   Missing == 0
        ->  true
        ;   Depth > 0,
            Levels >> (Level mod 56) /\ 1 =:= 1,
            explanation(Reason, Cell, Missing, Literals),
            Deeper is Depth - 1,
            implied(Literals, Levels, Deeper),
            (   Needed == 0
            ->  set_event_needed(Event, Missing)
            ;   true
            )
        ),
        implied_events(Earlier, Mask, Levels, Depth)
    ).

joined([], Joined, Joined).
joined([k(Number, Level, Cell, Mask)|Keyed], Joined0, Joined) :-
    (   Keyed = [k(Number, Level1, _, Mask1)|Rest]
    ->  Higher is max(Level, Level1),
        Both is Mask \/ Mask1,
        joined([k(Number, Higher, Cell, Both)|Rest], Joined0, Joined)
    ;   joined(Keyed, [k(Level, Cell, Mask)|Joined0], Joined)
    ).

nogood([], Target, Target, Glue, Glue, Literals, Literals).
nogood([k(Level, Cell, Mask)|Keyed], Level0, Target, Glue0, Glue, Literals0, Literals) :-
    Glue1 is Glue0 + sign(Level - Level0),
    nogood(Keyed, Level, Target, Glue1, Glue, [Cell-Mask|Literals0], Literals).

%!  assumptions_behind(+Literal, +Last, -Indexes:list) is det.
%
%   Literal is false because of the assumptions with these Indexes. Every
%   decision up to Last must be an assumption.

assumptions_behind(Literal, Last, Indexes) :-
    note([Literal], -1, 0, _, [], _),
    behind(Last, Indexes).

behind(Event, Indexes) :-
    is_event(Event, [cell=Cell, level=Level, reason=Reason, needed=Needed, previous=Previous]),
    (   Level == 0
    ->  Indexes = []
    ;   Needed == 0
    ->  behind(Previous, Indexes)
    ;   Reason = decided(Index)
    ->  Indexes = [Index|More],
        behind(Previous, More)
    ;   explanation(Reason, Cell, Needed, Literals),
        note(Literals, -1, 0, _, [], _),
        behind(Previous, Indexes)
    ).
