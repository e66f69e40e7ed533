# The grid and fuel prices of Lagos in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [20.47, 20.06, 20.07, 20.17, 19.98, 19.9, 19.78]   # the Eko utility, 2018 to 2024
    spells: {mean_on_hours: 6.31, mean_off_hours: 4.44, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 223.42}   # petrol is 144.44
