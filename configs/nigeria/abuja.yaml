# The grid and fuel prices of Abuja in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [24.03, 20.4, 19.69, 19.74, 19.51, 19.4, 19.25]   # the Abuja utility, 2018 to 2024
    spells: {mean_on_hours: 4.91, mean_off_hours: 2.91, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 224}   # petrol is 144.2
