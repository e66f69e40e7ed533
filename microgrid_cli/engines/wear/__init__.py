"""Size and run a battery at the life that its use gives it, around either engine."""
