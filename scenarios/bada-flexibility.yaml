# Bada, with 0 to 100% of every load served only from surplus.
# After Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884.
# The load and the sun are SYNTHETIC, and the efficiencies, depth of discharge and fuel curve are assumed.
version: 1
name: bada-flexibility
extends: [../configs/gelchu-2023.yaml, ../configs/sites/bada.yaml]

reliability: {max_unserved_fraction: 0.01}   # assumed: the paper does not say how much load may lapse

cases:
  - {name: flexible, sizing: search, allow_unserved: true, programs: [priority-shifting]}

sweep:
  technologies.diesel.max_kw: [0, 1000]   # the paper's two configurations: without a generator, and with one
  demand_response.priority_shifting.share: {from: 0, to: 1, step: 0.1}
