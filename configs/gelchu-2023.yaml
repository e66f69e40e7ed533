# Costs for Ethiopia, from Table 2 and section 3.1 of Gelchu et al. (2023), DOI 10.1016/j.energy.2023.127884.
# The paper gives no efficiencies, depth of discharge, self-discharge or fuel curve: those are assumed.
version: 1
economics: {currency: USD, interest_rate: 0.07, inflation_rate: 0.081, project_years: 25}
technologies:
  pv:
    capex_per_kw: 1500
    om_per_year: 50
    lifetime_years: 25
    scrap_fraction: 0.1
    civil_works: {capex_fraction: 0.4, om_fraction: 0.01, scrap_fraction: 0.2}
  inverter:
    capex_per_kw: 711
    replacement_fraction: 0.9142     # 650 a kW
    lifetime_years: 10
    scrap_fraction: 0.1
    efficiency: 0.95                 # assumed
  battery:
    capex_per_kwh: 330
    lifetime_years: 10
    scrap_fraction: 0.2
    soc_min: 0.2                     # assumed
    charge_efficiency: 0.95          # assumed
    discharge_efficiency: 0.95       # assumed
    self_discharge_per_hour: 0.00005 # assumed: about 4% a month
  diesel:
    capex_per_kw: 850
    om_per_year: 20
    replacement_fraction: 0.9412     # 800 a kW
    lifetime_years: 10
    scrap_fraction: 0.2
    fuel_price: 0.62
    fuel_l_per_kwh: 0.25             # assumed
    no_load_l_per_kw_hour: 0.08      # assumed
    min_load_fraction: 0.25          # assumed
search:
  inverter: peak-load                # Eq. 18
