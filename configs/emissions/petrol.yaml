# A petrol generator. CO2 is 8.78 kg a US gallon, the figure for motor gasoline in the US EPA's Emission Factors Hub.
# The other pollutants depend on the engine far more than on the fuel, and diesel's factors do not carry over, so they
# are removed. Add your generator's own.
version: 1
emissions:
  fuel_kg_per_litre: {co2: 2.32, co: null, pm25: null, nox: null, sox: null}
