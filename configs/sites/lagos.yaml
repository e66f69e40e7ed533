# One grid-connected household in Lagos, Nigeria. SYNTHETIC: not metered.
# After chapter 3 of Udeani (2019), "Improving Electricity Access and Reliability using Residential Solar Systems with
# Battery Storage Systems in Sub-Saharan Africa", PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The thesis draws its load but gives no figures. The mean of 0.89 kW is inferred from the grid energy that it reports,
# so agreement on that energy proves nothing. The shape is assumed, and stays within the thesis's 1.5 kW generator.
site:
  timezone: Africa/Lagos
  latitude: 6.45   # assumed: Lagos Island
  longitude: 3.39
  solar:
    air_temperature_c: 28   # assumed
    synthetic:              # monthly means of the PVGIS typical year (European Union); the thesis used HelioClim-3
      irradiation_kwh_m2_day: [5.6, 4.9, 5.7, 5.3, 5.1, 4.0, 3.8, 4.1, 4.2, 4.7, 4.7, 5.9]
  loads:
    household:
      synthetic:
        profile_kw: [0.90, 0.86, 0.83, 0.81, 0.82, 0.88, 0.96, 0.92, 0.82, 0.77, 0.75, 0.75,
                     0.77, 0.79, 0.80, 0.81, 0.84, 0.89, 0.99, 1.11, 1.16, 1.12, 1.05, 0.96]
        daily_variation: 0   # the thesis works from one average day
