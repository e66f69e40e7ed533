# 25 villages like those of Lamwo, Uganda, with and without their mills, shedding from 0 to 15% of the load.
# summary.csv gives the spread, regression.csv what drives the LCOE, and guide.csv the sizing guide that follows.
# After Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004. The villages and the sun are SYNTHETIC.
version: 1
name: lamwo
extends: [../configs/wu-2025.yaml, ../configs/sites/lamwo.yaml]
engine: fast

reliability:
  # The fuel price is the paper's. The rest is assumed: the paper gives it only in a supplement.
  backup_diesel: {capex_per_kw: 808, lifetime_years: 10, fuel_price: 1.4, fuel_l_per_kwh: 0.32}

# Nine villages have no mill, so these are 41 distinct projects.
cases:
  - {name: with mills, allow_unserved: true}
  - {name: no mills, allow_unserved: true, set: {site.loads.mills: null}}

sweep:
  reliability.max_unserved_fraction: {from: 0, to: 0.15, step: 0.01}
