# For --finite. Two people pass each other in a corridor, in QTC. Each keeps to the right.
# The signs: ann towards (-) or away from (+) bo; bo likewise; then ann, and bo, to the left (-) or right (+).
objects ann, bo
aspect T: qtc-c
steps continuous

link keep_right: T[ann, bo] in {"--00", "--+0", "--0+", "--++", "00++", "++++", "+++0", "++0+", "++00"}
require head_on: T[ann, bo] = "--00"
require part: eventually T[ann, bo] = "++00"
