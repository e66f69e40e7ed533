# 25 villages like those of Lamwo, Uganda. SYNTHETIC: none is a real village, and nothing is metered.
# From Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004:
#   - 2,124 households, with a mean of 7.0 kWh a month and a median of 3.2;
#   - 21 mills in 16 of the villages, with a mean of 353.4 kWh a month and a median of 298.4;
#   - 22% of household use between 09:00 and 17:00, and peaks from late afternoon to evening;
#   - 7.4% of households with rare, very large days;
#   - PV output of 17.8% of capacity, which is 1,559 kWh a year from each kW.
# Assumed: how households and mills are spread over the villages, the hourly shapes, the variation, the size and
# frequency of spikes, the 20 hp motors, the position and the monthly irradiation. The peak-day ratio follows from
# these assumptions, so it is no evidence for or against the paper's.
site:
  timezone: Africa/Kampala
  latitude: 3.53
  longitude: 32.80
  solar:
    synthetic:
      annual_kwh_per_kw: 1559
      irradiation_kwh_m2_day: [6.4, 6.6, 6.3, 5.9, 5.7, 5.3, 5.1, 5.4, 6.0, 5.8, 5.9, 6.1]
  loads:
    households:
      synthetic:
        customers:
          count: 85
          mean_kwh_per_month: 7.0
          median_kwh_per_month: 3.2
          shape: [40, 35, 32, 30, 30, 30, 30, 22, 20, 22, 25, 27, 28, 28, 28, 29, 33, 40, 55, 90, 110, 95, 70, 51]
          spikes: {customer_fraction: 0.074, days_per_year: 2, mean_kwh: 10, duration_hours: 8}

sites:
  village-01:
    loads:
      households: {synthetic: {seed: 1, customers: {count: 58}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 1
          customers: {count: 1, mean_kwh_per_month: 986, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: &milling [0, 0, 0, 0, 0, 0, 0, 1, 3, 5, 6, 7, 7, 7, 7, 8, 10, 13, 14, 9, 3, 0, 0, 0]}
  village-02:
    loads:
      households: {synthetic: {seed: 2, customers: {count: 46}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 2
          customers: {count: 1, mean_kwh_per_month: 403, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-03:
    loads:
      households: {synthetic: {seed: 3, customers: {count: 112}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 3
          customers: {count: 1, mean_kwh_per_month: 723, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-04:
    loads:
      households: {synthetic: {seed: 4, customers: {count: 101}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 4
          customers: {count: 1, mean_kwh_per_month: 608, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-05:
    loads:
      households: {synthetic: {seed: 5, customers: {count: 81}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 5
          customers: {count: 2, mean_kwh_per_month: 358, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-06:
    loads:
      households: {synthetic: {seed: 6, customers: {count: 124}}}
  village-07:
    loads:
      households: {synthetic: {seed: 7, customers: {count: 105}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 7
          customers: {count: 1, mean_kwh_per_month: 185, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-08:
    loads:
      households: {synthetic: {seed: 8, customers: {count: 131}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 8
          customers: {count: 2, mean_kwh_per_month: 268, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-09:
    loads:
      households: {synthetic: {seed: 9, customers: {count: 128}}}
  village-10:
    loads:
      households: {synthetic: {seed: 10, customers: {count: 93}}}
  village-11:
    loads:
      households: {synthetic: {seed: 11, customers: {count: 42}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 11
          customers: {count: 1, mean_kwh_per_month: 298, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-12:
    loads:
      households: {synthetic: {seed: 12, customers: {count: 77}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 12
          customers: {count: 1, mean_kwh_per_month: 90, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-13:
    loads:
      households: {synthetic: {seed: 13, customers: {count: 89}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 13
          customers: {count: 2, mean_kwh_per_month: 212, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-14:
    loads:
      households: {synthetic: {seed: 14, customers: {count: 69}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 14
          customers: {count: 1, mean_kwh_per_month: 321, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-15:
    loads:
      households: {synthetic: {seed: 15, customers: {count: 62}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 15
          customers: {count: 2, mean_kwh_per_month: 134, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-16:
    loads:
      households: {synthetic: {seed: 16, customers: {count: 108}}}
  village-17:
    loads:
      households: {synthetic: {seed: 17, customers: {count: 54}}}
  village-18:
    loads:
      households: {synthetic: {seed: 18, customers: {count: 73}}}
  village-19:
    loads:
      households: {synthetic: {seed: 19, customers: {count: 65}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 19
          customers: {count: 2, mean_kwh_per_month: 508, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-20:
    loads:
      households: {synthetic: {seed: 20, customers: {count: 116}}}
  village-21:
    loads:
      households: {synthetic: {seed: 21, customers: {count: 50}}}
  village-22:
    loads:
      households: {synthetic: {seed: 22, customers: {count: 38}}}
  village-23:
    loads:
      households: {synthetic: {seed: 23, customers: {count: 120}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 23
          customers: {count: 1, mean_kwh_per_month: 166, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-24:
    loads:
      households: {synthetic: {seed: 24, customers: {count: 97}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 24
          customers: {count: 1, mean_kwh_per_month: 239, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
  village-25:
    loads:
      households: {synthetic: {seed: 25, customers: {count: 85}}}
      mills:
        motor_kw: 14.91
        synthetic:
          seed: 25
          customers: {count: 1, mean_kwh_per_month: 438, max_kw: 14.91, daily_variation: 0.8, hourly_variation: 1.5,
                      shape: *milling}
