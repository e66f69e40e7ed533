# The Lamwo villages with longer-lived panels and a deeper discharge, in full and with 5% shedding.
# After Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004. The villages and the sun are SYNTHETIC.
version: 1
name: lamwo-sensitivity
extends: [../configs/wu-2025.yaml, ../configs/sites/lamwo.yaml]
engine: fast

cases: [HS, load-shedding]

sweep:
  technologies.pv.lifetime_years: [15, 25]
  technologies.battery.soc_min: [0.4, 0.2]   # a depth of discharge of 60% and 80%
