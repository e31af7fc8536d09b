# A set may have the name of an object, and then a list of members means the object.
objects robot = robot
objects Things = robot, door
aspect Q: rcc8
require forall t in Things. forall r in robot. Q[r, t] in {equal, meet}
