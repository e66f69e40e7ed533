# The Lagos home at tier R-12, over 200 draws of 15 years of outages.
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load, the sun and the outages are SYNTHETIC.
version: 1
name: lagos-draws
extends:
  - ../configs/udeani-2019.yaml            # costs, and the run over 15 years
  - ../configs/nigeria/lagos.yaml          # outages, tariff and fuel price; five other states are beside it
  - ../configs/sites/lagos.yaml            # load and sun
  - ../configs/emissions/diesel.yaml
  - ../configs/emissions/nigeria-grid.yaml

technologies:
  diesel: {allowed_hours: R-12}

uncertainty: {draws: 200, solar_variation: 0, load_variation: 0}   # only the outages vary

cases:
  - {name: GD, sizing: fixed, run_by: rules, sizes: {inverter_kw: 0}}
  - {name: GD-BP, sizing: fixed, run_by: rules, sizes: {pv_kw: 0.4, battery_kwh: 9.6, inverter_kw: 1.5}}
