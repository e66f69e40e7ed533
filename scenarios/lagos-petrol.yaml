# The Lagos home, with a petrol generator.
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load, the sun and the outages are SYNTHETIC.
version: 1
name: lagos-petrol
extends: [lagos.yaml, ../configs/emissions/petrol.yaml]

technologies:
  diesel:   # any fuel generator goes under this name. The thesis gives only petrol's price, and the rest is assumed
    fuel_price: 144.44
    capex_per_kw: 60000
    fuel_l_per_kwh: 0.4
    no_load_l_per_kw_hour: 0.14
