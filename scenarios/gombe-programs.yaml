# Direct control and both contracts of the game at Gombe, at 5% and 10%, with and without shifting.
# After Diatta et al. (2025), DOI 10.1016/j.gloi.2025.06.003. The load and the sun are SYNTHETIC.
# curtailment.csv splits what is given up between the dry and the rainy season.
version: 1
name: gombe-programs
extends: [../configs/diatta-2025.yaml, ../configs/sites/gombe.yaml]

demand_response:
  hourly_reduction: 0.3
  # The paper names the appliances that shift but gives no rule. The share and the delay are assumed.
  shifting: {loads: [air_conditioning, fans, irons], share: 0.3, max_delay_hours: 12}

cases:
  - HS
  - US-NG
  - {name: US-G quota, programs: [game]}
  - {name: US-G rebate, programs: [game], set: {demand_response.game.contract: rebate}}
  # While the rest shifts, a third of the demand must bear the whole cut, so it may be cut deeper.
  - name: US-NG, shift
    programs: [direct-control, shifting]
    set: &rest
      demand_response.loads: [lighting, cooking, audiovisual, other]
      demand_response.hourly_reduction: 0.7
  - {name: "quota, shift", programs: [game, shifting], set: *rest}
  - {name: "rebate, shift", programs: [game, shifting], set: {<<: *rest, demand_response.game.contract: rebate}}

sweep:
  demand_response.annual_reduction: [0.05, 0.10]
