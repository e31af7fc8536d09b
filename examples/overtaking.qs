# A car overtakes a truck: Allen's intervals on two axes.
objects Vehicles = car, truck
objects Lanes = slow-lane, fast-lane
aspect Along: allen
aspect Across: allen
flags indicating

define in_lane(v, lane) = Across[v, lane] = during
define clear(a, b) = Along[a, b] in {before, after} or Across[a, b] in {before, after}

require road: always (Along[slow-lane, fast-lane] = equals and Across[slow-lane, fast-lane] = meets)
require on_the_road: always forall v in Vehicles. Along[v, slow-lane] = during
require narrower_than_a_lane: always forall v in Vehicles. forall lane in Lanes.
    Across[v, lane] not in {equals, contains, started-by, finished-by}
require truck_keeps_its_lane: always in_lane(truck, slow-lane)
require truck_is_longer: always Along[car, truck] not in {equals, contains, started-by, finished-by}
require no_contact: always clear(car, truck)
require passes_in_the_fast_lane: always (Along[car, truck] not in {before, after} -> in_lane(car, fast-lane))
require indicates: always (indicating <-> not exists lane in Lanes. in_lane(car, lane))
require start: Along[car, truck] = before and in_lane(car, slow-lane)
require overtakes: eventually always (Along[car, truck] = after and in_lane(car, slow-lane))
