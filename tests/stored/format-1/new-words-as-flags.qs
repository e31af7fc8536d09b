# Flags, rules and abbreviations whose names later became words of the language.
flags since, once, var, box, at, on, last, of, by, xor, implies, weak, changes, previously,
    historically, exactly, most, least, facts, include, steps, continuous, F, Y, S
require once: once and not since and next (since and not once)
require var: always (var <-> not box) and eventually box and eventually var
require since: at until on and F since and F F and not at and (weak -> next changes)
require xor: xor or implies and previously -> historically and exactly
require
    facts
require include: include and
    steps
require steps: continuous and most and least and of and by and last and Y and next S
claim box: always eventually once
claim facts: G (F -> F last)
