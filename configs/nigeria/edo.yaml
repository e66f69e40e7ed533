# The grid and fuel prices of Edo (Benin City) in 2018, in naira. Extend it after udeani-2019.yaml.
# From Tables B-1 to B-3 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
site:
  grid:
    prices_by_year: [31.26, 30.98, 30.88, 27.29, 24.49, 24.34, 24.14]   # the Benin utility, 2018 to 2024
    spells: {mean_on_hours: 6.09, mean_off_hours: 4.16, improvement_per_year: 0.01}
technologies:
  diesel: {fuel_price: 217}   # petrol is 145.25
