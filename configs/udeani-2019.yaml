# A Nigerian home's equipment in 2018, from chapter 3 of Udeani (2019), PhD thesis, Carnegie Mellon University,
# ProQuest 27541029. Extend it with a state from nigeria/, which gives the grid and the price of fuel.
# The thesis gives no efficiencies, depth of discharge, kinetic constants or cycle life: typical ones are assumed.
version: 1
economics: {currency: NGN, interest_rate: 0.2, inflation_rate: 0.1, project_years: 15}
operation: {whole_life: true}
technologies:
  pv:
    capex_per_kw: 318000
    lifetime_years: 25
    unit_kw: 0.2
    max_kw: 3                    # assumed: one roof
  battery:                       # lead-acid, 12 V and 200 Ah, at 86,000 each and in strings of two
    capex_per_kwh: 35833.33
    unit_kwh: 4.8
    max_kwh: 24                  # assumed: the thesis's largest bank
    lifetime_years: 10           # assumed, for one that is little used
    soc_min: 0.4                 # assumed
    charge_efficiency: 0.9       # assumed
    discharge_efficiency: 0.9    # assumed
    kinetic: {capacity_ratio: 0.3, rate_per_hour: 1}    # assumed
    fade: {cycle_life: 1500, replace_at_fraction: 0.2}  # the cycle life is assumed
  inverter:
    capex_per_kw: 45000
    lifetime_years: 12
    unit_kw: 0.5                 # assumed
    max_kw: 3.5                  # assumed: the thesis's largest
    efficiency: 0.95             # assumed
  diesel:                        # already owned, and half worn
    capex_per_kw: 121000
    existing_kw: 1.5
    max_kw: 1.5
    lifetime_hours: 15000
    used_hours: 7500
    lifetime_years: 25           # assumed, so that only running hours count
    om_per_kw_hour: 10.5
    fuel_l_per_kwh: 0.264
    no_load_l_per_kw_hour: 0.0911
