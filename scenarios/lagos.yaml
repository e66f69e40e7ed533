# A home in Lagos with an unreliable grid and a generator: is a battery worth buying, with or without PV?
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load, the sun and the outages are SYNTHETIC.
version: 1
name: lagos
extends:
  - ../configs/udeani-2019.yaml            # costs, and the run over 15 years
  - ../configs/nigeria/lagos.yaml          # outages, tariff and fuel price; five other states are beside it
  - ../configs/sites/lagos.yaml            # load and sun
  - ../configs/emissions/diesel.yaml
  - ../configs/emissions/nigeria-grid.yaml

# Lost load is not limited. It is charged at the tariff, and the search takes the least net present cost.
reliability: {max_unserved_fraction: 1}
search: {method: grid, objective: net_present_cost}   # every combination of whole panels, batteries and inverters

cases:
  - {name: GD, sizing: fixed, run_by: rules, sizes: {inverter_kw: 0}}   # the grid and the generator alone
  - name: GD-BP                                                         # at least the thesis's smallest system
    sizing: search
    allow_unserved: true
    set: {technologies.pv.min_kw: 0.2, technologies.battery.min_kwh: 4.8, technologies.inverter.min_kw: 1.5}
  - name: GD-BO                                                         # with batteries only
    sizing: search
    allow_unserved: true
    set: {technologies.pv.max_kw: 0, technologies.battery.min_kwh: 4.8, technologies.inverter.min_kw: 1.5}

sweep:
  technologies.diesel.allowed_hours: [R-4, R-8, R-12, R-16, R-20, R-24]   # so many hours from 18:00
