"""Words, tables and drawings of a run's figures, which are worked out in the stages below."""
