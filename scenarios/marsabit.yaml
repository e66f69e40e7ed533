# Wind, PV and a battery for Marsabit, Kenya, under three price programs and three reliability targets.
# After Kiptoo et al. (2023), DOI 10.3390/en16104147. The load, the sun and the wind are SYNTHETIC.
version: 1
name: marsabit
extends: [../configs/kiptoo-2023.yaml, ../configs/sites/marsabit.yaml]

# The programs' default terms are the paper's. `microgrid schema` lists them under demand_response.
cases:
  - {name: no program, allow_unserved: true}
  - {name: CPP, programs: [cpp], allow_unserved: true}
  - {name: EDRP, programs: [edrp], allow_unserved: true}
  - {name: PCDP, programs: [pcdp], allow_unserved: true}

sweep:
  reliability.max_unserved_fraction: [0, 0.025, 0.05]   # the paper's LPSP
