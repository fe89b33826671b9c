"""The served page: the report's own template, scripts and styles, extended with the controls."""

from importlib import resources
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from reprep.reports import plan_words
from reprep.reports.page.html import TEMPLATES, page_context, page_script
from reprep.reports.stored_run import StoredRun
from reprep.web.agenda import agenda
from reprep.web.deciding import name_of, undoable
from reprep.web.planning import Planning
from reprep.web.scenarios import Scenario

_SCRIPTS = ("requests.js", "redraw.js", "scenarios.js", "deciding.js")
_TEMPLATES = TEMPLATES.overlay(
    loader=ChoiceLoader(
        [PackageLoader("reprep.web", "page"), PackageLoader("reprep.reports", "page")]
    )
)


def _source(*names: str) -> str:
    return "".join(
        (resources.files("reprep.web") / "page" / name).read_text("utf-8") for name in names
    )


def waiting_page() -> str:
    """Return the page that shows the first run's progress, or why there is no page."""
    return _TEMPLATES.get_template("waiting.html").render(script=_source("requests.js"))


def draw(planning: Planning, scenario: Scenario, *, whole: bool, with_curve: bool = False) -> str:
    """Return the page under a scenario. Unless ``whole``, it lacks what a tab already has."""
    run = planning.under(scenario, with_curve=with_curve)
    needs = agenda(run, planning.stored)
    context = page_context(run, {"agenda": needs})
    if whole:
        context["script"] = page_script(_source(*_SCRIPTS)) + _source("start.js")
        context["style"] += _source("controls.css")
    else:
        context |= {"script": "", "style": "", "plotly": ""}
    page = _TEMPLATES.get_template("served.html").render(
        context,
        planning=planning,
        needs=len(needs),
        outcome=_outcome(run) if planning.can_plan else _why_no_plan(planning),
        trying=scenario != Scenario(),
        lacks_curve=bool(run.plan and run.plan.years[0]["budget"]) and not len(run["budget_curve"]),
        configured=_configured(planning),
        state=_state(planning),
    )
    return page.encode(errors="backslashreplace").decode()


def _outcome(run: StoredRun) -> str:
    """Return the totals that stand beside the limits."""
    if not run.plan:
        return ""
    year = run.plan.years[0]
    work = plan_words.jobs(year["replacements"], year["overhauls"] or 0)
    price = plan_words.exact(year["spend"], run.plan.currency)
    return f"This year: {work}, for {price}. {plan_words.cost_of_limits(run.plan)}"


def _why_no_plan(planning: Planning) -> str:
    """Return what stands in place of the limits, for a run that cannot be planned again."""
    if "delay_costs" in planning.manifest["tables"]:
        return "This run has no plan, so limits and decisions cannot be tried."
    return "This run is of an older release. To try limits and decisions, make a new run."


def _configured(planning: Planning) -> dict[str, Any]:
    """Return the configuration's limits, as they would be typed."""
    limits = Scenario().limits(planning.config.budget, planning.sites)

    def typed(by_year: tuple[float, ...] | None) -> str:
        return "; ".join(f"{each:,.0f}" for each in by_year) if by_year else "no limit"

    return {
        "budget": typed(limits.per_year),
        "crew": typed(limits.max_replacements),
        "sites": {site: typed(limits.sites.get(site)) for site in planning.sites},
    }


def _state(planning: Planning) -> dict[str, Any]:
    """Return what the scripts need to know."""
    decisions, _ = planning.decisions()
    can_record = bool(planning.config.decisions.path)
    return {
        "run": planning.folder.name,
        "canPlan": planning.can_plan,
        "canRecord": can_record,
        "undoable": [
            {"name": name_of(planning.stored, each), "asset": each.asset, "row": each.row}
            for each in undoable(decisions)
            if can_record
        ],
    }
