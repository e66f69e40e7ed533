"""Rows without foresight: the controller, its tuning, the search for sizes, replays and draws."""
