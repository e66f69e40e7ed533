# How the Gombe tariff answers the interest rate, the battery's life and a subsidy.
# After Diatta et al. (2025), DOI 10.1016/j.gloi.2025.06.003. The load and the sun are SYNTHETIC.
version: 1
name: gombe-sensitivity
extends: [../configs/diatta-2025.yaml, ../configs/sites/gombe.yaml]
engine: fast

tariffs: {subsidy_on: total}   # as the paper applies it; a grant for the equipment is `capital`

cases: [HS, US-NG, US-G]

sweep:
  economics.discount_rate: {from: 0.01, to: 0.12, step: 0.01}
  technologies.battery.lifetime_years: [5, 10]
  tariffs.subsidy_fraction: [0, 0.25, 0.5, 0.75]
