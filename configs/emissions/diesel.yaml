# A small diesel generator, from Table 4-1 of Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
version: 1
emissions:
  fuel_kg_per_litre: {co2: 2.62, co: 0.015, pm25: 0.00502, nox: 0.0699, sox: 0.00317}
