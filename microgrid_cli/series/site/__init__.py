"""Bring a site's loads and resources onto one hourly calendar.

`loads` reads the loads, which set the calendar. `resources` matches the sun, the wind and the
river to it. `assemble` runs both and gathers the result.
"""

from microgrid_cli.series.site.assemble import load_site

__all__ = ["load_site"]
