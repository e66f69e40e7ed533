# Table B-4 of the thesis, for the grid and the generator alone.
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load is SYNTHETIC: a flat 0.89 kW, fitted to the grid energy of that table. The outages are drawn.
version: 1
name: lagos-published
extends:
  - ../configs/udeani-2019.yaml            # costs, and the run over 15 years
  - ../configs/nigeria/lagos.yaml          # outages, tariff and fuel price; five other states are beside it
  - ../configs/emissions/diesel.yaml
  - ../configs/emissions/nigeria-grid.yaml

site:
  timezone: Africa/Lagos
  grid:
    spells: {improvement_per_year: 0}   # the table does not follow from the 1% that the thesis states
  loads:
    household:
      synthetic:
        appliances: {everything: {watts: 890, hours: "00:00-24:00"}}
        daily_variation: 0

technologies: {pv: null, battery: null, inverter: null}

cases:
  - name: GD R-4
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-4}
  - name: GD R-8
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-8}
  - name: GD R-12
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-12}
  - name: GD R-16
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-16}
  - name: GD R-20
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-20}
  - name: GD R-24
    sizing: fixed
    run_by: rules
    sizes: {diesel_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-24}
