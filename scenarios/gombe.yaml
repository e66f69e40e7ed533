# Ten households in Gombe, Nigeria, after Diatta et al. (2025), DOI 10.1016/j.gloi.2025.06.003.
# The load and the sun are SYNTHETIC: the paper publishes their statistics, not the series.
version: 1
name: gombe

# Presets are merged in order, and this file last. Any key of theirs can be changed here.
extends:
  - ../configs/diatta-2025.yaml   # costs
  - ../configs/sites/gombe.yaml   # load and sun

demand_response:
  annual_reduction: 0.05          # the share of the year's demand that may be given up
  hourly_reduction: 0.3           # and of any one hour's

reliability:
  max_unserved_fraction: 0.05     # what load shedding may lose

# For the finance in report.html. These values are ASSUMED, not the paper's, and change no size or LCOE.
tariffs:
  energy_price: 0.35              # charged per kWh
  monthly_charge: 1
  collection_fraction: 0.95       # the share of bills that is paid
finance:
  connections: 10
  distribution_capex: 1500
  capex_per_connection: 100
  om_fraction: 0.02
  overhead_per_year: 200
  display_currency: NGN
  exchange_rate: 1700             # NGN for one EUR

cases:
  - HS                            # meet all the historical load
  - US-NG                         # the utility switches load off when it chooses
  - US-G                          # households give up the same quota when they choose
  - load-shedding                 # accept blackouts
  - sizing-guide                  # a rule of thumb, with no optimiser

# To run every case at each combination of values:
# sweep:
#   technologies.battery.capex_per_kwh: [200, 275]
#   economics.discount_rate: {from: 0.04, to: 0.12, step: 0.04}
