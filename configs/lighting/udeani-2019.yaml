# Solar lights for Kenya in 2015, from chapter 2 of Udeani (2019), "Improving Electricity Access and Reliability using
# Residential Solar Systems with Battery Storage Systems in Sub-Saharan Africa", PhD thesis, Carnegie Mellon University,
# ProQuest 27541029.
version: 1
economics: {currency: USD, discount_rate: 0.15, project_years: 5}
lighting:
  kerosene:
    price_per_litre: 1      # assumed: the thesis gives none
    klm_h_per_litre: 0.78   # assumed: the thesis omits its wick lamp's figures
    co2_kg_per_litre: 2.6
  options:
    home-system:            # 15 W, with four lamps, a radio and a phone charger
      lamp_lumens: 128
      payments: [115.5, 114, 114]   # a lease over three years
      lifetime_years: 5
      charges_phones: true
      runs_radio: true
      fixed_lamp_hours: 48
    lanterns:
      lamp_lumens: 50
      payments: [20]
      units: 4              # assumed: as many as the home system has lamps
      lifetime_years: 2     # so bought in years 0, 2 and 4
      fixed_lamp_hours: 32
