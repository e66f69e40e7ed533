# Costs for Uganda, from Table 1 of Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004.
# There is no project life: each part is paid off over its own.
version: 1
economics: {currency: USD, discount_rate: 0.10}
technologies:
  pv: {capex_per_kw: 960, lifetime_years: 15}
  battery:                          # lead-acid
    capex_per_kwh: 181
    lifetime_years: 5
    soc_min: 0.4
    charge_efficiency: 0.894427     # 80% there and back
    discharge_efficiency: 0.894427
  inverter: {capex_per_kw: 173, lifetime_years: 10}
