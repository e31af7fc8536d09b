# Objects, sets, aspects and parameters whose names later became words of the language.
objects on = box, var
objects of = at, since, 1, 2
aspect once: rcc5
aspect next: size
flags p, f
define changes(x) = once[x, box] = overlap
define previously(once, xor) = next[once, xor] = <
define weak = eventually changes(var)
define shadow(f) = f and next[f, box] = =
define exactly(p) = p
require by: weak and not changes(var) and previously(1, 2) and eventually previously(2, 1)
require forall steps in on. forall implies in of. G steps != implies and G box in on and F var not in of
require always (once[at, since] = discrete) and shadow(at) and exactly(since)
claim at: forall most in of. always (next[most, most] = =)
claim least: always previously(1, 2)
