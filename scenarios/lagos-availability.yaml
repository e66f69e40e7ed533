# The Lagos home, with the grid on for 26, 39, 59, 75 or 85% of the first year.
# After Udeani (2019), PhD thesis, Carnegie Mellon University, ProQuest 27541029.
# The load, the sun and the outages are SYNTHETIC.
version: 1
name: lagos-availability
extends: [lagos.yaml]

sweep:
  technologies.diesel.allowed_hours: [R-4, R-24]
  site.grid.spells.mean_off_hours: [18, 9.9, 4.44, 2.1, 1.1]   # assumed: spells of supply stay at 6.31 hours
