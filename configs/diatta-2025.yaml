# Costs for Nigeria, from Table 2 of Diatta et al. (2025), DOI 10.1016/j.gloi.2025.06.003.
version: 1
economics: {currency: EUR, discount_rate: 0.06, project_years: 20}
technologies:
  pv: {capex_per_kw: 1250, lifetime_years: 20, om_fraction: 0.01}
  battery:
    capex_per_kwh: 275
    lifetime_years: 5
    om_fraction: 0.02
    replacement_fraction: 0.2
    soc_min: 0.2
    soc_max: 0.8
    c_rate: 1
    charge_efficiency: 0.9    # assumed: the paper gives none
    discharge_efficiency: 1
tariffs:
  reference_price: 0.095      # the national tariff, per kWh
