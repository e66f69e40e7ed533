# A synthetic day: 1 kW of load, and twelve hours of steady sun.
version: 1
site:
  timezone: UTC
  solar: {file: day.csv, column: pv}
  loads:
    homes: {file: day.csv, column: load}
economics: {discount_rate: 0.1, project_years: 3}
technologies:
  pv: {capex_per_kw: 1000, lifetime_years: 20}
  battery: {capex_per_kwh: 200, lifetime_years: 10, soc_min: 0, charge_efficiency: 1, discharge_efficiency: 1}
tariffs: {energy_price: 0.3}
cases: [HS, sizing-guide]
