# The grid and fuel prices of Bauchi in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [30.93, 32.05, 32.84, 33.79, 34.76, 36.67, 29.4]   # the Jos utility, 2018 to 2024
    spells: {mean_on_hours: 2.89, mean_off_hours: 4.83, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 207}   # petrol is 145
