"""Work out when each row of a table was read.

`find` chooses the columns of time. `parts` builds stamps from columns of years, months, days and
hours, and `undated` places rows that have no date. `sequence` reads from the order of the rows what
the stamps leave unsaid, and `labels` reads what the header and the titles say about them.
"""

from microgrid_cli.series.reading.timeline.find import Timeline, day_s, find_timeline, started
from microgrid_cli.series.reading.timeline.labels import stated_clock

__all__ = ["Timeline", "day_s", "find_timeline", "started", "stated_clock"]
