# The grid and fuel prices of Sokoto in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [28.75, 20.45, 19.74, 19.75, 19.5, 19.37, 19.21]   # the Kaduna utility, 2018 to 2024
    spells: {mean_on_hours: 3.4, mean_off_hours: 4.44, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 236}   # petrol is 145.14
