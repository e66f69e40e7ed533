# Bada with 10% flexibility, sized with and without uncertainty, and the swarm checked by a grid.
# After Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884.
# The load and the sun are SYNTHETIC, and the efficiencies, depth of discharge and fuel curve are assumed.
version: 1
name: bada-uncertainty
extends: [../configs/gelchu-2023.yaml, ../configs/sites/bada.yaml]

reliability: {max_unserved_fraction: 0.01}   # assumed: the paper does not say how much load may lapse

demand_response:
  priority_shifting: {share: 0.1}

uncertainty:   # every design is tried on the same draws
  draws: 20
  solar_variation: 0.05
  load_variation: 0.11

cases:
  - &certain {name: without uncertainty, sizing: search, allow_unserved: true, programs: [priority-shifting]}
  - <<: *certain
    name: with uncertainty
    set: {search.confidence_fraction: 1}   # meet the target in every draw
  - <<: *certain
    name: with uncertainty, by grid
    set: {search.confidence_fraction: 1, search.method: grid}

sweep:
  technologies.diesel.max_kw: [0, 1000]   # the paper's two configurations: without a generator, and with one
