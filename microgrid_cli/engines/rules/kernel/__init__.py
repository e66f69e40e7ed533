"""Run a system hour by hour on rules that look only at the present (see docs/operation.md).

`hourly.py` has the hourly loop. Each rule is a small step in `battery.py`, `bus.py`, `generator.py`
or `loads.py`, which takes and returns plain numbers, so that the compiler inlines it. `period.py`
repeats the loop until the period ends as it starts, and `layout.py` names what goes in and out.

The charge is counted above `soc_min`, and the battery's flow on the bus side, as in the linear
program. A step is one hour long, so a power in kW is also an energy in kWh. The *need* is the load
that nothing has covered yet. A negative need is a surplus.

With PV on the DC bus, the loop still reckons on the AC side. The PV that the inverter can pass
counts against the need, and the battery's flow is how much less than that the inverter passes. So
every rule reads the same with either coupling, and only the first and last steps of an hour differ.

Most systems need no `Extras`. Numba compiles a second loop for them, with every branch on
`extras is not None` left out, so they pay nothing for the rules that they do not use.
"""
