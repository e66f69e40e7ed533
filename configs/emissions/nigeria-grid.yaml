# The Nigerian grid at 75% gas and 25% hydro, from Table 4-1 of Udeani (2019), PhD thesis, Carnegie Mellon University,
# ProQuest 27541029.
version: 1
emissions:
  grid_kg_per_kwh: {co2: 0.416, co: 0.000328, pm25: 0.000007, nox: 0.000802, sox: 0.00002}
