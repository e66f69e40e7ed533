# A health centre on a weak grid, with a vaccine fridge that must never stop and a generator that it already owns.
# SYNTHETIC: the loads, the sun and the outages are made up, and every price and value is assumed.
version: 1
name: clinic
engine: fast

site:
  timezone: Africa/Kampala
  latitude: 2.8
  longitude: 32.3
  solar:
    synthetic: {irradiation_kwh_m2_day: [6.2, 6.3, 6.1, 5.6, 5.5, 5.3, 5.0, 5.2, 5.8, 5.6, 5.6, 5.9]}
  loads:
    fridge:
      max_unserved_fraction: 0     # critical: it may lose nothing
      synthetic:
        daily_variation: 0
        appliances:
          vaccine_fridges: {count: 2, watts: 90, hours: "00:00-24:00"}
    wards:
      value_of_lost_load: 5        # USD for each kWh that is lost
      synthetic:
        daily_variation: 0
        appliances:
          lights: {count: 30, watts: 12, hours: "18:00-07:00", probability: 0.8}
          oxygen_concentrators: {count: 2, watts: 350, hours: "00:00-24:00", probability: 0.5}
          laboratory: {watts: 900, hours: "08:00-17:00", probability: 0.7, days: [mon, tue, wed, thu, fri]}
          steriliser: {watts: 2000, hours: "09:00-12:00", probability: 0.6}
    staff_houses:
      value_of_lost_load: 0.4
      synthetic:
        daily_variation: 0
        appliances:
          lights_and_television: {count: 8, watts: 140, hours: "18:00-23:00", probability: 0.8}
          irons: {count: 8, watts: 1000, hours: "06:00-08:00", probability: 0.08}
  grid:
    max_kw: 10
    price_per_kwh: 0.17
    rates:
      peak: {price: 0.23, hours: "18:00-24:00"}
      night: {price: 0.10, hours: "00:00-06:00"}
    spells: {mean_on_hours: 14, mean_off_hours: 6}    # on for 70% of the time

economics: {currency: USD, discount_rate: 0.10, project_years: 15}

technologies:
  pv: {capex_per_kw: 900, lifetime_years: 25, om_fraction: 0.015}
  battery:
    capex_per_kwh: 350
    lifetime_years: 10
    soc_min: 0.1
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  inverter: {capex_per_kw: 400, lifetime_years: 10, efficiency: 0.96}
  diesel:
    existing_kw: 6
    max_kw: 6
    capex_per_kw: 450
    lifetime_years: 15
    lifetime_hours: 15000
    fuel_price: 1.4
    fuel_l_per_kwh: 0.27
    no_load_l_per_kw_hour: 0.08
    om_per_kw_hour: 0.03
    min_load_fraction: 0.3

emissions:
  grid_kg_per_kwh: {co2: 0.1}      # a grid that is mostly hydro

reliability:
  max_unserved_fraction: 0.10      # of all the load together

cases:
  # The generator starts in every outage.
  - {name: today, sizing: fixed, run_by: rules, sizes: {diesel_kw: 6, inverter_kw: 0}}
  # The least cost if every outage were known in advance. No controller can do as well.
  - {name: with foresight, allow_unserved: true}
  # What can be built: sizes and a controller that are tuned together, with no foresight.
  - {name: with set points, sizing: search, allow_unserved: true, set: {operation.strategy: set-points}}
  - {name: no generator, sizing: search, allow_unserved: true, set: {technologies.diesel: null}}
