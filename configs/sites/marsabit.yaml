# The isolated grid of Marsabit, Kenya. SYNTHETIC: not metered.
# From Kiptoo et al. (2023), DOI 10.3390/en16104147: the position, the yearly energy, the peak from 20:00 to 23:00
# and the PV derating of 90%. The paper gives no figures for its weather or its hourly load.
# The wind is from the abstract of Kamau, Kinyua and Gathua (2010), Renewable Energy 35, 1298-1302: at the town's
# weather station, a mean above 11 m/s at 10 m and a Weibull shape of 2.5 to 3.05. All else is assumed.
site:
  timezone: Africa/Nairobi
  latitude: 2.3369
  longitude: 37.9904
  solar:
    loss_fraction: 0.10
    synthetic:
      irradiation_kwh_m2_day: [6.3, 6.6, 6.3, 5.7, 5.7, 5.6, 5.5, 5.9, 6.4, 5.9, 5.4, 5.7]   # assumed
  wind:
    height_m: 10
    synthetic: {mean_m_s: 11, weibull_shape: 2.8}   # assumed to hold in every month
  loads:
    town:
      annual_kwh: 9910000
      synthetic:   # assumed: shops and offices by day, homes in the evening
        profile_kw: [950, 840, 790, 770, 780, 860, 1000, 1060, 1090, 1130, 1160, 1170,
                     1170, 1150, 1130, 1120, 1120, 1150, 1260, 1470, 1650, 1640, 1500, 1190]
        daily_variation: 0.05
        hourly_variation: 0.03
