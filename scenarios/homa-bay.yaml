# Solar home systems and lanterns in place of kerosene in Homa Bay, Kenya, after chapter 2 of Udeani (2019), PhD thesis,
# Carnegie Mellon University, ProQuest 27541029. Run it with `microgrid lighting`.
# The customers are SYNTHETIC: the thesis publishes a few statistics of its customers, not their data.
version: 1
name: homa-bay

extends:
  - ../configs/lighting/udeani-2019.yaml   # the prices, the lamps and kerosene

lighting:
  # For your own customers, put `file: customers.csv` in place of `synthetic`, and add `readings: {file: readings.csv}`.
  # If the table has a column of lamp_hours instead, remove lamp_use from the sweep.
  customers:
    synthetic:
      count: 1151
      seed: 0
      nights: 29                                   # 33,319 clean days among 1,151 customers
      lamp_hours: {median: 11.3, mean: 12.3}       # the median is assumed: the geometric middle of 4.7 and 27.1
      kerosene_per_month: {median: 4, mean: 6.15}  # 48 litres a year, and 4.8 klm-h a month, at the assumed price
      # The medians of Table A-2 differ by 16 a year with these two. The split and the spread are assumed.
      phone_charging_per_month: {median: 0.8, mean: 1.2}
      batteries_per_month: {median: 0.5, mean: 0.75}

sweep:
  lighting.readings.lamp_use: [high, low]          # is 4 W four lamps, or the radio?
  lighting.elasticity: [0.2, 0.8]                  # how much more light is worth; it is poorly known
  economics.discount_rate: [0.05, 0.15, 0.25]
