# Ten urban households in Gombe, Nigeria. SYNTHETIC: built from the figures in Diatta et al. (2025),
# DOI 10.1016/j.gloi.2025.06.003, and not metered. Values are the paper's unless marked assumed.
site:
  timezone: Africa/Lagos
  latitude: 10.29   # assumed: Gombe town
  longitude: 11.17
  seasons: {dry: [11, 12, 1, 2, 3], rainy: [4, 5, 6, 7, 8, 9, 10]}
  solar:            # with a weather file, this section is just {file: pvgis.csv}
    tilt_deg: 35
    synthetic:
      annual_kwh_per_kw: 1508
      irradiation_kwh_m2_day: [5.9, 6.3, 6.5, 6.3, 6.0, 5.6, 5.1, 4.9, 5.4, 5.9, 6.1, 5.8]   # assumed
  loads:
    households:     # with a meter's readings, write `file: load.csv` in place of `synthetic`
      annual_kwh: 7864
      synthetic:    # each hour from 00:00; the daily totals and peaks are the paper's, the shapes assumed
        profile_kw: [0.92, 0.85, 0.82, 0.80, 0.85, 1.05, 1.25, 1.00, 0.62, 0.52, 0.50, 0.52,
                     0.58, 0.64, 0.68, 0.72, 0.80, 0.95, 1.28, 1.53, 1.50, 1.42, 1.27, 1.03]
        weekend_profile_kw: [0.82, 0.76, 0.72, 0.70, 0.72, 0.82, 0.98, 0.90, 0.68, 0.58, 0.55, 0.56,
                             0.60, 0.64, 0.66, 0.68, 0.74, 0.86, 1.16, 1.44, 1.38, 1.26, 1.07, 0.89]
        daily_variation: 0   # the paper repeats one week; real days vary, and that needs a larger system
      split:        # shares of the energy, so that a program can choose appliances
        {air_conditioning: 0.41, lighting: 0.28, fans: 0.21, irons: 0.06, cooking: 0.01, audiovisual: 0.01, other: 0.02}
