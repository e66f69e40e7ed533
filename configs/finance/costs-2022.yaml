# Starting costs for a solar mini-grid with lithium-ion storage, in US dollars of about 2022.
# EVERY FIGURE IS ASSUMED. None was checked against a primary source. Replace each with a quotation.
version: 1
economics:
  currency: USD
technologies:
  pv:
    capex_per_kw: 750            # assumed: about 450 for modules, and 300 for mounting and wiring
    lifetime_years: 25           # assumed
    om_fraction: 0.015           # assumed
  battery:
    capex_per_kwh: 315           # assumed
    lifetime_years: 10           # assumed
    om_fraction: 0.01            # assumed
    soc_min: 0.2                 # assumed
    charge_efficiency: 0.95      # assumed
    discharge_efficiency: 0.95   # assumed
  inverter:
    capex_per_kw: 415            # assumed
    lifetime_years: 10           # assumed
    om_fraction: 0.01            # assumed
finance:
  capex_per_connection: 350      # assumed: about 250 for distribution, and 100 for meter and wiring
  om_fraction: 0.02              # assumed
