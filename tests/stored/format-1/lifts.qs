# Two lifts on one cable pass each other at a landing, in a calculus from a file.
objects Lifts = left, right
objects Floors = landing
aspect Height: "heights.toml"

require counterweight: always (Height[left, landing] = below <-> Height[right, landing] = above)
require balance: always (Height[left, landing] = above <-> Height[right, landing] = below)
require both_rise: forall lift in Lifts. always eventually Height[lift, landing] = above
