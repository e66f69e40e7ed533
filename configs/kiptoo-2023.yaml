# Costs for Kenya, from Table 1 of Kiptoo et al. (2023), DOI 10.3390/en16104147.
version: 1
economics: {currency: USD, discount_rate: 0.04, project_years: 20}
technologies:
  pv: {capex_per_kw: 1695, lifetime_years: 20, om_per_year: 26}
  wind:
    capex_per_kw: 2030
    om_per_year: 76
    lifetime_years: 20
    cut_in_m_s: 4
    rated_m_s: 14.5
    cut_out_m_s: 25
    shear_exponent: 0.143
    hub_height_m: 50                # assumed
  battery:
    capex_per_kwh: 330
    lifetime_years: 10
    charge_efficiency: 0.948683     # 90% there and back
    discharge_efficiency: 0.948683
    soc_min: 0.1                    # the band is assumed
    soc_max: 0.9
tariffs:
  reference_price: 0.158            # the residential flat rate, per kWh
