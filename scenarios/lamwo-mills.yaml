# The 16 villages with mills: what the mills do to the mini-grid, fixed or flexible, and what else could power them.
# After Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004. The villages and the sun are SYNTHETIC.
version: 1
name: lamwo-mills
extends: [../configs/wu-2025.yaml, ../configs/sites/lamwo.yaml]
engine: fast

sites:   # these have no mill
  village-06: null
  village-09: null
  village-10: null
  village-16: null
  village-17: null
  village-18: null
  village-20: null
  village-21: null
  village-22: null

demand_response:
  flexible_loads: {loads: [mills]}

cases:
  - HS                       # households and mills on one mini-grid
  - {name: no mills, set: {site.loads.mills: null}}
  - {name: flexible mills, programs: [flexible-loads]}
  - {name: mills on own PV, set: {site.loads.households: null}}
  - name: mills on diesel
    set:
      site.loads.households: null
      technologies:
        pv: null
        battery: null
        inverter: null
        # The paper's fuel price and 25% efficiency, at the 10.6 kWh a litre that its 0.53 USD/kWh implies.
        # Like the paper, this counts fuel alone.
        diesel: {capex_per_kw: 0, lifetime_years: 10, fuel_price: 1.4, fuel_l_per_kwh: 0.378}
