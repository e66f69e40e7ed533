"""Size solar mini-grids, and compare what each way of managing demand saves."""
