# The sizing guide for the households of 25 villages, with and without a daily limit on each customer.
# limits/ holds each meter's limit, and cuts/ who was cut off, when and for how long.
# After Wu, Wanume and Modi (2025), DOI 10.1016/j.enpol.2025.115004. The villages and the sun are SYNTHETIC.
version: 1
name: lamwo-guide
extends: [../configs/wu-2025.yaml, ../configs/sites/lamwo.yaml]
engine: fast

cases:
  - {name: HS, set: &households {site.loads.mills: null}}
  - {name: guide, sizing: guide, set: *households}
  - {name: guide and limits, sizing: guide, programs: [targeted-curtailment], set: *households}
