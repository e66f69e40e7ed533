"""Choose and word the charts of a ranking: the map, and the curve of connections by tariff."""

from collections.abc import Iterator

from microgrid_cli.appraisal.rows import known_values
from microgrid_cli.appraisal.sites.ranking import SiteRanking
from microgrid_cli.appraisal.sites.ranking_totals import other_cases, reach_by_tariff
from microgrid_cli.report.charts.data import MAX_LINES, Chart, Place, SiteMap, Steps, shown_of
from microgrid_cli.report.portfolio.files import has_position
from microgrid_cli.report.portfolio.words import column_words, group_words
from microgrid_cli.report.wording import capitalised, label


def ranking_charts(ranking: SiteRanking) -> list[Chart]:
    """Return the charts that a ranking has something to show in."""
    return [*_map(ranking), *_curve(ranking)]


def _map(ranking: SiteRanking) -> Iterator[Chart]:
    """Yield the map of the leading group, unless its sites are all at one place or at none."""
    group = ranking.lead
    by = ranking.settings.by
    name, unit = column_words(by, ranking)
    scale = 100 if unit == "%" else 1
    places = [
        Place(
            line["longitude"],
            line["latitude"],
            None if line["rank"] is None else scale * line[by],
            bool(line.get("selected")),
        )
        for line in filter(has_position, group.lines)
    ]
    if len({(place.longitude, place.latitude) for place in places}) < 2:
        return
    caption = "Darker sites rank higher. sites.geojson has the same points, for a map with roads."
    caption += shown_of(len(places), len(group.lines), "site")
    axis = capitalised(f"{name} ({unit})" if unit else name)
    data = SiteMap(places, axis, ranking.settings.order == "highest-first")
    remark = f"Under {group_words(group)}."
    yield Chart("ranking", "map", "Where the sites are", caption, data, remark)


def _curve(ranking: SiteRanking) -> Iterator[Chart]:
    """Yield the curve of what breaks even at each tariff, with a line for each case."""
    ranked = ranking.lead.ranked
    has_connections = len(known_values(ranked, "connections")) == len(ranked)
    noun = "Connections" if has_connections else "Sites"
    groups = other_cases(ranking)
    curves = {
        label(group.label["case"]): reach_by_tariff(
            group.ranked, "connections" if has_connections else None
        )
        for group in groups[:MAX_LINES]
    }
    curves = {case: curve for case, curve in curves.items() if curve[0]}
    if not curves:
        return
    tariffs = {f"{tariff:.6g}" for tariff in known_values(ranked, "mean_tariff")}
    mark = ("The study's tariff", float(tariffs.pop())) if len(tariffs) == 1 else None
    caption = "A ranked site counts at every tariff from its break-even tariff up."
    caption += shown_of(len(curves), len(groups))
    x_axis = f"Tariff ({ranking.lead.label['currency']}/kWh)"
    data = Steps(curves, x_axis, f"{noun} that break even", mark)
    remark = "Demand is taken to be the same at any tariff."
    yield Chart("ranking", "connections", f"{noun} against tariff", caption, data, remark)
