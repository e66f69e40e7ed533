"""Commands and terminal output; no modelling."""
