# The grid and fuel prices of Enugu in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [31, 22.91, 20.99, 21.01, 20.76, 20.63, 20.46]   # the Enugu utility, 2018 to 2024
    spells: {mean_on_hours: 4.82, mean_off_hours: 2.68, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 219.09}   # petrol is 145.27
