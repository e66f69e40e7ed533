"""Find the cells of a site table that are possible, but look like typing mistakes."""

from collections.abc import Iterator, Sequence

import numpy as np

from microgrid_cli.scenario.loading.files import Change
from microgrid_cli.scenario.loading.sites import WrittenSite, named

# With fewer sites, there is no telling what is usual.
MIN_SITES = 20
USUAL_SHARE = 0.9
# A stray is this many times as far from the middle of the sites as the usual ones reach.
STRAY_RATIO = 5
MIN_STRAY_KM = 300
OUTSIZE_RATIO = 10
KM_PER_DEGREE = 111.2
_POSITION = ("site.latitude", "site.longitude")

_Cells = dict[str, Change]  # by the name of the site


def typo_warnings(sites: Sequence[WrittenSite]) -> Iterator[str]:
    """Yield a warning for the sites that lie far from the rest, and for each outsize number."""
    cells_by_key: dict[str, _Cells] = {}
    for site in sites:
        for change in site.changes:
            if type(change.value) in (int, float):
                cells_by_key.setdefault(change.key, {})[site.name or ""] = change
    latitudes, longitudes = (cells_by_key.pop(key, {}) for key in _POSITION)
    yield from _strays(latitudes, longitudes)
    for cells in cells_by_key.values():
        yield from _outsize(cells)


def _usual_limit(values: np.ndarray) -> float:
    return float(np.quantile(values, USUAL_SHARE, method="lower"))


def _strays(latitudes: _Cells, longitudes: _Cells) -> Iterator[str]:
    names = [name for name in latitudes if name in longitudes]
    if len(names) < MIN_SITES:
        return
    north = np.array([latitudes[name].value for name in names], float)
    east = np.array([longitudes[name].value for name in names], float)
    middle_north, middle_east = (np.quantile(each, 0.5, method="lower") for each in (north, east))
    # The shorter way round, for islands on both sides of the 180th meridian.
    across = ((east - middle_east + 180) % 360 - 180) * np.cos(np.radians(middle_north))
    distance_km = KM_PER_DEGREE * np.hypot(north - middle_north, across)
    limit_km = max(MIN_STRAY_KM, STRAY_RATIO * _usual_limit(distance_km))
    strays = [names[index] for index in np.flatnonzero(distance_km > limit_km)]
    if strays:
        yield (
            f"{latitudes[strays[0]].place}: the coordinates put {named(strays)} far from the other "
            "sites. Check for a lost minus sign, or a latitude and longitude that are swapped."
        )


def _outsize(cells: _Cells) -> Iterator[str]:
    positive = np.array([cell.value for cell in cells.values() if cell.value > 0], float)
    if len(positive) < MIN_SITES:
        return
    usual = _usual_limit(positive)
    names = [name for name, cell in cells.items() if cell.value > OUTSIZE_RATIO * usual]
    if names:
        first = cells[names[0]]
        yield (
            f"{first.place}: {first.value:,.6g} is over {OUTSIZE_RATIO} times what most sites "
            f"have, which is {usual:,.6g} or less. Check this column for {named(names)}."
        )
