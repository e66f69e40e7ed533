# The Lagos home with the sizes that the thesis chose (Tables 3-4 and B-6), at several nominal discount rates.
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load, the sun and the outages are SYNTHETIC.
version: 1
name: lagos-discount
extends:
  - ../configs/udeani-2019.yaml            # costs, and the run over 15 years
  - ../configs/nigeria/lagos.yaml          # outages, tariff and fuel price; five other states are beside it
  - ../configs/sites/lagos.yaml            # load and sun
  - ../configs/emissions/diesel.yaml
  - ../configs/emissions/nigeria-grid.yaml

cases:
  - name: GD R-4
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-4}
  - name: GD-BP R-4
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.2, battery_kwh: 4.8, inverter_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-4}
  - name: GD-BO R-4
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 4.8, inverter_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-4}
  - name: GD R-8
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-8}
  - name: GD-BP R-8
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.2, battery_kwh: 9.6, inverter_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-8}
  - name: GD-BO R-8
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-8}
  - name: GD R-12
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-12}
  - name: GD-BP R-12
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.4, battery_kwh: 9.6, inverter_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-12}
  - name: GD-BO R-12
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-12}
  - name: GD R-16
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-16}
  - name: GD-BP R-16
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.4, battery_kwh: 9.6, inverter_kw: 1.5}
    set: {technologies.diesel.allowed_hours: R-16}
  - name: GD-BO R-16
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-16}
  - name: GD R-20
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-20}
  - name: GD-BP R-20
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.8, battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-20}
  - name: GD-BO R-20
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-20}
  - name: GD R-24
    sizing: fixed
    run_by: rules
    sizes: {inverter_kw: 0}
    set: {technologies.diesel.allowed_hours: R-24}
  - name: GD-BP R-24
    sizing: fixed
    run_by: rules
    sizes: {pv_kw: 0.8, battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-24}
  - name: GD-BO R-24
    sizing: fixed
    run_by: rules
    sizes: {battery_kwh: 14.4, inverter_kw: 2.5}
    set: {technologies.diesel.allowed_hours: R-24}

sweep:
  economics.interest_rate: [0.2, 0.1, 0.15, 0.25]   # the thesis's own comes first
