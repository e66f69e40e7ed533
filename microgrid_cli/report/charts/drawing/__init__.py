"""Draw each kind of chart. Importing any module of this package imports matplotlib."""

import logging

# While it is imported, matplotlib would tell of building its font cache, even under cron.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
