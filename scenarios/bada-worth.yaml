# What each category of Bada is worth: the share of all load that would have to wait to give the same LCOE.
# After Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884.
# The load and the sun are SYNTHETIC, and the efficiencies, depth of discharge and fuel curve are assumed.
version: 1
name: bada-worth
extends: [../configs/gelchu-2023.yaml, ../configs/sites/bada.yaml]

reliability: {max_unserved_fraction: 0.01}   # assumed: the paper does not say how much load may lapse

demand_response:
  priority_shifting: {find_equivalent_share: true}   # gives the column equivalent_share

cases:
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

sweep:
  technologies.diesel.max_kw: [0, 1000]   # the paper's two configurations: without a generator, and with one
