# SYNTHETIC: a village that starts small, with three futures. Every figure here is assumed, and no
# place was measured. docs/guides/growth.md explains it.
version: 1
name: growing-village
site:
  timezone: Africa/Kampala
  latitude: 2.8
  longitude: 32.3
  solar:
    synthetic:
      irradiation_kwh_m2_day: [6.3, 6.5, 6.2, 5.8, 5.6, 5.3, 5.0, 5.3, 5.9, 5.8, 5.9, 6.1]
  loads:
    households:
      growth: {per_year: 0.08, years: 10}
      synthetic:    # kW in each hour from midnight, in year 1
        profile_kw: [1, 1, 1, 1, 1, 1, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 6, 6, 5, 3, 2]
    businesses:
      growth: {by_year: [0.2, 0.4, 0.6, 0.8, 1.0]}    # they connect over five years
      synthetic:    # once all have connected
        profile_kw: [1, 1, 1, 1, 1, 1, 1, 2, 4, 5, 5, 5, 4, 5, 5, 5, 4, 3, 2, 2, 2, 1, 1, 1]
economics: {currency: USD, discount_rate: 0.10, project_years: 15}
technologies:
  pv: {capex_per_kw: 700, lifetime_years: 25, om_fraction: 0.015, degradation_per_year: 0.005}
  battery:
    capex_per_kwh: 320
    lifetime_years: 10
    soc_min: 0.1
    charge_efficiency: 0.97
    discharge_efficiency: 0.97
    degradation_per_year: 0.02
    price_change_per_year: -0.03
  inverter: {capex_per_kw: 400, lifetime_years: 10, efficiency: 0.96}
reliability: {max_unserved_fraction: 0.03}
plan:
  build_years: [0, 3, 8]
  futures:
    slow:
      probability: 0.3
      set: {site.loads.households.growth.per_year: 0.02, site.loads.businesses.growth.by_year: [0.2, 0.3, 0.4]}
    steady: {probability: 0.5}
    boom:
      probability: 0.2
      set: {site.loads.households.growth.per_year: 0.14, site.loads.businesses.growth.by_year: [0.3, 0.7, 1.1, 1.5, 2.0]}
cases:
  - {name: in stages, allow_unserved: true}
  - {name: never enlarged, sizing: fixed, sizes: {pv_kw: 40, battery_kwh: 80, inverter_kw: 11}}
