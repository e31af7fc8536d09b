# For --finite. Two ships on crossing courses, in OPRA. The one that has the other to starboard gives way.
# O[a, b] = i_j: b is in a's sector i, and a in b's sector j. 0 is ahead, 2 port, 4 astern, 6 starboard.
objects ferry, tanker
aspect O: opra2
steps continuous

link no_collision: O[ferry, tanker] not in {s_0, s_1, s_2, s_3, s_4, s_5, s_6, s_7}
link never_across_her_bow: O[ferry, tanker] not in {0_0, 1_0, 2_0, 3_0, 4_0, 5_0, 6_0, 7_0}
require crossing: O[ferry, tanker] = 7_1
require turns_to_starboard: O[ferry, tanker] in {7_1, 0_1} until O[ferry, tanker] = 1_1
require passes_astern: eventually O[ferry, tanker] = 3_4
