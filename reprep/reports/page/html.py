"""report.html: one file that needs no network.

The headline is plain HTML. Tables and charts travel as packed data, and are drawn when shown.
"""

from datetime import datetime
from importlib import resources
from pathlib import Path, PureWindowsPath
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from reprep.plant.text import counted
from reprep.reports import (
    condition,
    exclusions,
    glossary,
    headline,
    notices,
    outcomes,
    plan_listings,
    plant_listings,
    spares,
)
from reprep.reports.atomic_write import atomic_write
from reprep.reports.charts.chart import HEIGHT, TEMPLATE
from reprep.reports.charts.selection import ClassCharts, plant_charts
from reprep.reports.charts.timeline import MOST_EVENTS
from reprep.reports.listing import Listing
from reprep.reports.page import class_listings
from reprep.reports.page.asset_views import asset_views
from reprep.reports.page.class_facts import class_head
from reprep.reports.page.packing import listing_data, pack
from reprep.reports.reliability import Reliability, components
from reprep.reports.stored_run import StoredRun, Tables, long_date
from reprep.reports.totals import Forecast, plant_forecast, why_no_forecast
from reprep.reports.urgency import work_order

# What keeps the page small enough to mail.
MOST_ASSETS = 150_000
MOST_VIEWS = 20_000
MOST_PLANNED = 20_000  # in each table of the plan
MOST_RECORDS = 5_000  # assets, or components, in the tables of reliability
MOST_CHARTED_CLASSES = 2_500
MOST_TIMELINE_EVENTS = 240_000  # over all classes
MOST_EXCLUDED_ROWS = 5_000
MOST_CHANGES = 20_000

_LISTED_CLASSES = 30  # up to this many, every class has its section from the start, and is printed
_CLASSES_A_PACK = 50
_MOST_CAUTIONS = 5  # at the top; the others are folded
_STYLES = ("report", "table", "print")
_SCRIPTS = (
    "packing",
    "elements",
    "cells",
    "download",
    "table",
    "charts",
    "classes",
    "assets",
    "report",
)

TEMPLATES = Environment(
    loader=PackageLoader("reprep.reports", "page"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(run_dir: Path, out: Path | None = None, *, tables: Tables | None = None) -> Path:
    """Write the page of a stored run to ``out``, by default report.html in its folder."""
    run = StoredRun(run_dir, tables)
    path = Path(out) if out else run.folder / "report.html"
    pieces = TEMPLATES.get_template("report.html").generate(page_context(run))
    with atomic_write(path) as file:
        # A file name that is not Unicode is shown with escapes.
        file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)
    return path


def page_script(controls: str = "") -> str:
    """Return the scripts as one module. ``controls`` run just before the page is filled."""
    page = resources.files("reprep.reports") / "page"
    *parts, filling = ((page / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return "".join([*parts, controls, filling])


def page_context(run: StoredRun, more: dict[str, Listing] | None = None) -> dict[str, Any]:
    """Return everything that the template names. ``more`` holds the served page's own tables."""
    forecast = plant_forecast(run)
    page = resources.files("reprep.reports") / "page"
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    return {
        "run": run,
        "glossary": glossary,
        "counted": counted,
        "as_of": run.as_of and long_date(run.as_of),
        "created": long_date(datetime.fromisoformat(run.manifest["created"])),
        "inputs": _input_names(run),
        "tiles": headline.tiles(run),
        "cautions": notices.cautions(run),
        "most_cautions": _MOST_CAUTIONS,
        "without_advice": notices.without_advice(run),
        "merged": exclusions.rows_merged(run),
        "guesses": sum(filter(None, run["reading"]["guessed"].to_pylist())),
        "set_aside": exclusions.readings_set_aside(run),
        "changed": notices.what_changed(run),
        "plan": run.plan,
        "plan_trouble": notices.plan_trouble(run),
        "to_order": spares.what_to_order(run),
        "order_days": spares.ORDER_DAYS,
        "decided": notices.what_was_decided(run),
        "past_runs": len(outcomes.by_past_run(run)),
        "viewed": MOST_VIEWS,
        "forecast": forecast,
        "track_record": notices.track_record(run),
        "forecast_note": forecast.omission if forecast else why_no_forecast(run),
        "listed": len(run.classes) <= _LISTED_CLASSES,
        "charted": MOST_CHARTED_CLASSES,
        "packs": _packs(run, _listings(run, forecast) | (more or {})),
        "style": "".join((page / f"{name}.css").read_text("utf-8") for name in _STYLES),
        "script": page_script(),
        "plotly": plotly.read_text("utf-8"),
    }


def _input_names(run: StoredRun) -> list[str]:
    """Return the names of the user's files. The journal of decisions is reprep's own."""
    # The folders above a file say nothing to a reader. Windows paths split on either slash.
    paths = map(PureWindowsPath, run.manifest["inputs"])
    return [path.name for path in paths if not path.match(".*.journal")]


def _listings(run: StoredRun, forecast: Forecast | None) -> dict[str, Listing]:
    """Return every table of the page, by the name that the template and the scripts use."""
    by_class = Forecast(run["forecast"], run.log_unit, run.money_unit)
    listings = {
        "advice": plant_listings.advice(run),
        "assets": plant_listings.assets(run).capped(MOST_ASSETS, "assets"),
        "changes": plant_listings.changes(run).capped(MOST_CHANGES, "changes"),
        "decisions": plan_listings.decisions(run).capped(MOST_PLANNED, "decisions"),
        "outcomes": outcomes.by_past_run(run),
        "warnings": plant_listings.warnings(run),
        "warning_kinds": plant_listings.warning_kinds(run),
        "components": components(run).capped(MOST_RECORDS, "components"),
        "reading": plant_listings.reading(run),
        "exclusions": exclusions.tallies(run).capped(MOST_EXCLUDED_ROWS, "excluded_rows"),
        "excluded_rows": exclusions.each_row(run, MOST_EXCLUDED_ROWS),
        "rules": class_listings.rules(run),
        "sensitivity": class_listings.sensitivity(run),
        "model_weights": class_listings.model_weights(run),
        "condition_limits": condition.limits(run),
        "effects": class_listings.effects(run),
        "models": class_listings.models(run),
        "parameters": class_listings.parameters(run),
        "checks": class_listings.checks(run),
        "past_forecasts": class_listings.past_forecasts(run),
        "forecasts": class_listings.forecast_listing(by_class, run.class_index(by_class.table)),
    }
    if len(run["spares"]):
        listings |= {
            "to_order": spares.to_order(run).capped(MOST_PLANNED, "plan"),
            "spares": spares.stock(run),
            "other_stocks": spares.other_stocks(run),
            "demand_for_spares": spares.demand(run),
        }
    if forecast:
        listings["forecast"] = class_listings.forecast_listing(forecast)
    if plan := run.plan:
        listings |= {
            "this_year": plan_listings.this_year(plan).capped(MOST_PLANNED, "plan"),
            "plan": plan_listings.jobs(plan, plan.rows).capped(MOST_PLANNED, "plan"),
            "plan_years": plan_listings.years(plan),
            "sites": plan_listings.sites(plan, year=1),
            "plan_sites": plan_listings.sites(plan),
        }
        for name, rows in {"delayed": plan.delayed | plan.held, "deferred": plan.deferred}.items():
            listings[name] = plan_listings.put_off(plan, rows).capped(MOST_PLANNED, "plan")
    for level in ("class", "asset"):
        name = f"{level}_reliability"
        listings[name] = Reliability.of(run, level).listing().capped(MOST_RECORDS, name)
    return listings


def _packs(run: StoredRun, tables: dict[str, Listing]) -> dict[str, str]:
    """Return the page's compressed data: the plant, the assets, and the classes' charts."""
    viewed = work_order(run)[:MOST_VIEWS]
    with_view = run["assets"].take(viewed)
    listings = {}
    for name, listing in tables.items():
        views = None if listing.assets is None else run.rows_in(with_view, listing.assets)
        listings[name] = listing_data(listing, views)
    of_plant = plant_charts(run)
    if of_plant["saving"] and len(of_plant["saving"].data[0]["y"]) == 1:
        of_plant["saving"] = None  # one bar compares nothing
    plant = {
        "listings": listings,
        "classes": [class_head(run, row) for row in run.classes],
        "charts": of_plant,
        "look": {"template": TEMPLATE, "height": HEIGHT},
        "classesInPack": _CLASSES_A_PACK,
    }
    packs = {"plant": pack(plant), "assets": pack(asset_views(run, viewed), reals="<f4")}
    packs["work-list"] = pack(listing_data(plant_listings.work_list(run)))

    charts = ClassCharts(run)
    charted = range(len(run.classes))[:MOST_CHARTED_CLASSES]
    events = min(MOST_TIMELINE_EVENTS // max(len(charted), 1), MOST_EVENTS)
    for number, start in enumerate(charted[::_CLASSES_A_PACK]):
        drawn = [charts.of(index, events) for index in charted[start : start + _CLASSES_A_PACK]]
        packs[f"charts-{number}"] = pack(drawn, reals="<f4")
    return packs
