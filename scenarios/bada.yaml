# Which customers of Bada, Ethiopia, are worth serving only from surplus? Every choice of the four categories.
# After Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884.
# The load and the sun are SYNTHETIC, and the efficiencies, depth of discharge and fuel curve are assumed.
version: 1
name: bada
extends: [../configs/gelchu-2023.yaml, ../configs/sites/bada.yaml]

reliability: {max_unserved_fraction: 0.01}   # assumed: the paper does not say how much load may lapse

# Each case is sized by a particle swarm. Load of low priority may wait for 24 hours.
cases:
  - {name: no shifting, sizing: search, allow_unserved: true}
  - &shifted
    name: C-1
    sizing: search
    allow_unserved: true
    programs: [priority-shifting]
    set: {demand_response.priority_shifting.loads: [households]}
  - <<: *shifted
    name: C-2
    set: {demand_response.priority_shifting.loads: [community]}
  - <<: *shifted
    name: C-3
    set: {demand_response.priority_shifting.loads: [businesses]}
  - <<: *shifted
    name: C-4
    set: {demand_response.priority_shifting.loads: [mills_and_pump]}
  - <<: *shifted
    name: C-1+C-2
    set: {demand_response.priority_shifting.loads: [households, community]}
  - <<: *shifted
    name: C-1+C-3
    set: {demand_response.priority_shifting.loads: [households, businesses]}
  - <<: *shifted
    name: C-1+C-4
    set: {demand_response.priority_shifting.loads: [households, mills_and_pump]}
  - <<: *shifted
    name: C-2+C-3
    set: {demand_response.priority_shifting.loads: [community, businesses]}
  - <<: *shifted
    name: C-2+C-4
    set: {demand_response.priority_shifting.loads: [community, mills_and_pump]}
  - <<: *shifted
    name: C-3+C-4
    set: {demand_response.priority_shifting.loads: [businesses, mills_and_pump]}
  - <<: *shifted
    name: C-1+C-2+C-3
    set: {demand_response.priority_shifting.loads: [households, community, businesses]}
  - <<: *shifted
    name: C-1+C-2+C-4
    set: {demand_response.priority_shifting.loads: [households, community, mills_and_pump]}
  - <<: *shifted
    name: C-1+C-3+C-4
    set: {demand_response.priority_shifting.loads: [households, businesses, mills_and_pump]}
  - <<: *shifted
    name: C-2+C-3+C-4
    set: {demand_response.priority_shifting.loads: [community, businesses, mills_and_pump]}
  - <<: *shifted
    name: C-1+C-2+C-3+C-4
    set: {demand_response.priority_shifting.loads: [households, community, businesses, mills_and_pump]}

sweep:
  technologies.diesel.max_kw: [0, 1000]   # the paper's two configurations: without a generator, and with one
