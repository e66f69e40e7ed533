# Which of 60 villages should a developer build first, with 1.5 million dollars?
# The villages are SYNTHETIC: district.csv was drawn at random, and describes no real place.
# Demand and costs are assumed. The two presets say what they assume.
version: 1
name: district
extends: [../configs/demand/village.yaml, ../configs/finance/costs-2022.yaml]
engine: fast
site:
  timezone: Africa/Kampala
economics:
  discount_rate: 0.1       # assumed
  project_years: 20
tariffs:
  energy_price: 0.6        # assumed
site_table:
  file: district.csv
  name: Village
  keep: [County, Grid km]
  keys:
    site.latitude: Latitude
    site.longitude: Longitude
    site.solar.synthetic.irradiation_kwh_m2_day: {column: GHI, times: 0.00273973}  # a year's to a day's
    site.loads.households.synthetic.customer_types.tier_1.count: Tier 1
    site.loads.households.synthetic.customer_types.tier_2.count: Tier 2
    site.loads.households.synthetic.customer_types.tier_3.count: Tier 3
    site.loads.shops.synthetic.customer_types.shop.count: Shops
    site.loads.schools.synthetic.customer_types.school.count: Schools
    site.loads.clinics.synthetic.customer_types.clinic.count: Clinics
    site.loads.mills.synthetic.customer_types.mill.count: Mills
    site.loads.pumps.synthetic.customer_types.pump.count: Pumps
    finance.capex_per_connection: Connection cost
ranking:
  filters:
    Grid km: {min: 5}      # the grid may soon reach a nearer village
  budget: 1500000
  maximize: npv            # or connections
cases: [HS, load-shedding]
