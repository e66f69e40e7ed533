"""From a table of readings to a series at even steps on the clock of the site."""
