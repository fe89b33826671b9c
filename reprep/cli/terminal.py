"""What the commands print. Users' text is never read as markup or as terminal codes."""

import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from reprep.plant.constants import YEAR
from reprep.plant.notices.catalogue import heading, in_order
from reprep.plant.text import counted, figure, listed, printable

if TYPE_CHECKING:
    import pandas as pd

    from reprep.api.results import Plan
    from reprep.reports.stored_run import StoredRun

Row = dict[str, Any]

_MOST_CLASSES = 30
_MOST_CHANGES = 10
_MOST_COMPONENTS = 5
_MOST_ASSETS = 20
_MOST_READINGS = 5
_MOST_SITES = 10
_MOST_DECISIONS = 10
_MOST_WARNED = 10  # classes that are named for each kind of warning
_YEARS_IN = {"days": 1 / YEAR, "weeks": 7 / YEAR, "months": 1 / 12}
_FIT_FIGURES = {"log-likelihood": "log_likelihood", "AIC": "aic", "BIC": "bic", "weight": "weight"}


def console() -> Console:
    """Return a console that reads no markup."""
    # A file or a pipe has no width to wrap to.
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, width=width)


def _say(line: str = "") -> None:
    print(printable(line))


def _cell(value: Any, digits: int = 4) -> Text:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return Text("")
    return Text(figure(value, digits) if isinstance(value, float) else printable(str(value)))


def _table(columns: Mapping[str, Iterable[Any]], digits: int = 4) -> None:
    """Print columns under their headers."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in columns:
        table.add_column(Text(printable(header)), overflow="fold")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(_cell(value, digits) for value in row))
    console().print(table)


def _rule(advice: Row, age_label: str) -> str:
    """Return a class's rule, with a long age of the calendar in years; or why it has none."""
    words: str = advice["rule"] or f"{advice['status']}: {advice['reason']}"
    for age in filter(None, (advice["age"], advice["overhaul_interval"])):
        years = age * _YEARS_IN.get(age_label, 0.0)
        if years >= 2:
            words = words.replace(f"{figure(age)} {age_label}", f"{figure(years, 2)} years")
    return words


def _show_spares(run: "StoredRun") -> None:
    """Print the stock of each part that is short, and what the plan must order first."""
    short = [row for row in run["spares"].to_pylist() if row["order_now"]]
    for row in short[:_MOST_COMPONENTS]:
        _say(f"Spares of {row['part']}: {row['summary']}")
    if len(short) > _MOST_COMPONENTS:
        _say(f"{counted(len(short) - _MOST_COMPONENTS, 'more part')} to order, in spares.parquet.")
    if days := sorted(run["plan"]["order_by"].drop_null().to_pylist()):
        _say(f"The plan's first orders: {counted(days.count(days[0]), 'unit')} by {days[0]}.")


def show_run(folder: Path) -> None:
    """Print a stored run's rules, its warnings, its changes and where its files are."""
    from reprep.reports.exclusions import readings_set_aside
    from reprep.reports.glossary import model_name, singular
    from reprep.reports.stored_run import StoredRun, is_in

    run = StoredRun(folder)
    advice = run["recommendations"].to_pylist()
    if len(advice) > _MOST_CLASSES:
        advice.sort(key=lambda row: (row["status"] != "failed", -(row["yearly_saving"] or 0)))
    shown = advice[:_MOST_CLASSES]
    labels = {row["asset_class"]: row["age_label"] for row in run.classes}
    columns = {
        "class": [row["asset_class"] for row in shown],
        "model": [row["model"] and model_name(row["model"]) for row in shown],
        "rule": [_rule(row, labels[row["asset_class"]]) for row in shown],
    }
    units = {name: singular(label) for name, label in labels.items()}
    rates = [row["cost_rate"] for row in shown]
    if len(set(units.values())) == 1:
        columns[f"cost per {units[advice[0]['asset_class']]}"] = rates
    else:
        columns["cost"] = rates
        columns["per"] = [
            None if row["cost_rate"] is None else units[row["asset_class"]] for row in shown
        ]
    _table(columns)
    if len(advice) > _MOST_CLASSES:
        statuses = ", ".join(f"{n:,} {s}" for s, n in Counter(r["status"] for r in advice).items())
        _say(
            f"These are the {_MOST_CLASSES} largest savings of {len(advice):,} classes: {statuses}."
        )
    _say()
    _show_condition(run)
    _show_components(run["components"].to_pylist())
    due = f"{counted(int(run.due_now.sum()), 'asset')} due now"
    if overhauls := int(run.overhaul_due.sum()):
        due += f", {overhauls:,} of them for an overhaul"
    if on_condition := int(is_in(run["assets"]["due_on_condition"], True).sum()):
        due += f", {on_condition:,} of them on condition"
    rows = run.manifest["rows"]
    _say(
        f"{due}. {counted(rows['read'], 'row')} read: "
        f"{rows['used']:,} used, {rows['left_out']:,} left out."
    )
    if set_aside := readings_set_aside(run):
        _say(f"{counted(set_aside, 'reading')} set aside. excluded_rows.parquet lists them.")
    for summary in run["plan_summary"].to_pylist():
        # Limits that are not met come below, as a warning.
        if summary["status"] == "within_limits" or (
            summary["status"] == "unconstrained" and summary["delay_cost"]
        ):
            _say(f"Plan: {summary['message']}")
    if plan := run.plan:
        _show_first_year(plan.years[0], plan.summary, run["plan_sites"].to_pylist())
        _show_decisions(run["decisions"].to_pylist())
    _show_spares(run)
    if guesses := sum(run["reading"]["guessed"].to_pylist()):
        _say(f"Guesses made in reading the log: {guesses}. `reprep check` lists them.")
    _show_warnings(run["warnings"].to_pylist())
    changes = run["changes"]
    for change in changes.slice(0, _MOST_CHANGES).to_pylist():
        subject = " ".join(filter(None, (change["asset_class"], change["asset"]))) or "log"
        subject += f" ({change['description']})" if change["description"] else ""
        step = f"{change['before'] or 'none'} -> {change['after'] or 'none'}"
        _say(f"Changed: {subject}, {change['change']}: {step}. {change['reason'] or ''}")
    if len(changes) > _MOST_CHANGES:
        _say(f"{counted(len(changes) - _MOST_CHANGES, 'more change')} in changes.parquet.")
    _say(f"Report: {folder.parents[1] / 'latest' / 'report.html'}")
    _say(f"Tables: {folder}")


def _show_warnings(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print each warning about the whole log in full, and each other kind with its classes."""
    classes: dict[str, dict[str, None]] = {}
    for row in rows:
        if row["asset_class"] is None:
            _say(f"{heading(row['code'])} {row['message']}")
        else:
            classes.setdefault(row["code"], {})[row["asset_class"]] = None
    for code in in_order(classes):
        _say(f"{heading(code)} For {listed(classes[code], _MOST_WARNED)}.")


def _show_condition(run: "StoredRun") -> None:
    """Print what the readings are worth, the first units that they make due, and the stale ones."""
    from reprep.reports.condition import class_facts
    from reprep.reports.stored_run import is_in

    lines = [
        f"{row['asset_class']}. {title}: {words[0].lower()}{words[1:]}"
        for row in run.classes[:_MOST_CLASSES]
        for title, words in class_facts(row)
    ]
    assets = run["assets"]
    due = assets.filter(assets["due_on_condition"])
    if len(due):
        first = due[:_MOST_READINGS]
        pairs = zip(run.asset_names(first), first["reading"].to_pylist(), strict=True)
        named = ", ".join(f"{name} ({reading})" if reading else name for name, reading in pairs)
        more = f" and {len(due) - len(first):,} more" if len(due) > len(first) else ""
        lines.append(f"Due on condition: {named}{more}.")
    if stale := int(is_in(assets["stale_reading"], True).sum()):
        lines.append(f"The last reading is stale for {counted(stale, 'asset')}.")
    for line in lines:
        _say(line)
    if lines:
        _say()


def _show_components(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print the components whose failures cost most, if the log names any."""
    named = [row for row in rows if row["component"] and row["failures"]][:_MOST_COMPONENTS]
    if not named:
        return
    _say("The components whose failures cost most:")
    columns = {"class": [row["asset_class"] for row in named]}
    columns |= {key: [row[key] for row in named] for key in ("component", "failures", "cost")}
    columns["share"] = [f"{row['share']:.0%}" for row in named]
    _table(columns | {"": [row["note"] for row in named]})
    _say()


def _show_first_year(year: Row, summary: Row, sites: Sequence[Row]) -> None:
    """Print year 1's work and money, the plant's and each site's."""
    from reprep.reports import plan_words

    if year["spend"] is None:  # the prices are in several currencies
        return
    currency = summary["currency"]
    ending = f", to {year['end_date']}" if year["end_date"] else ""
    work = plan_words.jobs(year["replacements"], year["overhauls"] or 0)
    price = f" for {plan_words.exact(year['spend'], currency)}" if year["spend"] else ""
    _say(f"Year 1{ending}: {work}{price}. {plan_words.budget_left(year, currency)}")
    sites = sorted((row for row in sites if row["year"] == 1), key=lambda row: -row["spend"])
    if sites:
        shown = sites[:_MOST_SITES]
        amounts = _filled(shown, "budget", "spent", "spend", "reserve", "replacements", "overhauls")
        _table({"site": [row["site"] or "no site" for row in shown]} | amounts, digits=12)
    if len(sites) > _MOST_SITES:
        _say(f"{counted(len(sites) - _MOST_SITES, 'more site')} in plan_sites.parquet.")


def _show_decisions(decisions: Sequence[Row]) -> None:
    """Print the decisions that stand or are invalid, those that need attention first."""
    from reprep.reports import plan_words

    current = [row for row in decisions if row["status"] in ("standing", "invalid")]
    if not current:
        return
    _say(plan_words.decisions_followed(decisions))
    current.sort(key=lambda row: (not plan_words.needs_attention(row), -(row["cost"] or 0)))
    for row in current[:_MOST_DECISIONS]:
        cost = "" if row["cost"] is None else f" By itself it costs {figure(row['cost'], 2)}."
        said = f"{row['asset']}: {plan_words.decision_in_words(row)}.{cost} {row['message'] or ''}"
        _say(f"  {said.strip()}")
    if len(current) > _MOST_DECISIONS:
        _say(f"{counted(len(current) - _MOST_DECISIONS, 'more decision')} in decisions.parquet.")


def _filled(rows: Sequence[Row], *keys: str) -> dict[str, list[Any]]:
    """Return these columns with their amounts rounded, but for those that are all blank or 0."""

    def rounded(value: Any) -> Any:
        return round(value, 0) if isinstance(value, float) else value

    filled = [key for key in keys if any(row[key] for row in rows)]
    return {key: [rounded(row[key]) for row in rows] for key in filled}


def show_plan(result: "Plan") -> None:
    """Print a plan's years, sites and decisions, its first year, and its cost at other budgets."""
    (summary,) = _for_json(result.plan_summary)
    _say(summary["message"])
    _say()
    years = result.plan_years.round(0)
    columns = {key: years[key] for key in ("year", "budget", "replacements")}
    columns |= {key: years[key].fillna(0) for key in ("overhauls", "spent") if years[key].any()}
    columns |= {key: years[key] for key in ("spend", "reserve")}
    _table(columns | {"without limits": years.unconstrained_spend}, digits=12)
    _say()
    _show_first_year(_for_json(result.plan_years)[0], summary, _for_json(result.plan_sites))
    _show_decisions(_for_json(result.decisions))
    first = result.plan[result.plan.year == 1]
    if len(first):
        _say()
        shown = first.head(_MOST_ASSETS)
        columns = {"year 1": shown.asset} | _filled(_for_json(shown), "description", "site")
        columns["class"] = shown.asset_class
        if (first.work == "overhaul").any():
            columns["work"] = shown.work
        columns |= {key: shown[key] for key in ("date", "price", "status")}
        _table(columns | _filled(_for_json(shown), "order"), digits=6)
    if len(first) > _MOST_ASSETS:
        _say(f"{counted(len(first) - _MOST_ASSETS, 'more job')}. --out writes them all.")
    curve = result.budget_curve
    if len(curve):
        _say()
        columns = {
            "of this budget": [f"{factor:.0%}" for factor in curve.factor],
            "a year": curve.budget,
            "cost of delay": curve.delay_cost.astype(object).where(curve.feasible, "too little"),
            "deferred": curve.deferred,
        }
        _table(columns)


def show_fits(fits: "pd.DataFrame", parameters: "pd.DataFrame") -> None:
    """Print each class's models by weight, and the rate ratios of the selected one."""
    described: dict[tuple[str, str], list[str]] = {}
    for row in parameters.itertuples():
        error = "" if math.isnan(row.std_error) else f" (se {figure(row.std_error, 2)})"
        words = f"{row.parameter} {figure(row.estimate, 6)}{error}"
        described.setdefault((row.asset_class, row.model), []).append(words)
    effects = parameters[parameters.rate_ratio.notna()]
    for name, class_fits in fits.groupby("asset_class", sort=False):
        failures = counted(int(class_fits.failures.iloc[0]), "failure")
        _say(f"{name}: {failures}; * marks the selected model")
        ranked = class_fits.sort_values("weight", ascending=False, kind="stable")
        columns = {"": ranked.selected.map({True: "*", False: ""}), "model": ranked.model}
        for header, key in _FIT_FIGURES.items():
            columns[header] = ranked[key].map("{:.3f}".format, na_action="ignore")
        columns["parameters"] = [
            ", ".join(described.get((name, row.model), [f"{row.status}: {row.reason}"]))
            for row in ranked.itertuples()
        ]
        _table(columns)
        selected = effects.model.isin(class_fits.model[class_fits.selected])
        for row in effects[(effects.asset_class == name) & selected].itertuples():
            term = row.parameter.removeprefix("effect_")
            step = term if "=" in term else f"1 more of {term}"
            _say(f"Rate ratio for {step}: {_ratio(row)}")
        _say()


def _ratio(row: Any) -> str:
    """Return a row's rate ratio and its interval in words."""
    if math.isnan(row.rate_ratio):
        return "not estimable"
    # A ratio near 1 needs more digits to show its distance from 1.
    digits = 3 + min(max(int(-math.log10(abs(row.rate_ratio - 1) + 1e-9)), 0), 6)
    ratio, lower, upper = (
        figure(value, digits)
        for value in (row.rate_ratio, row.rate_ratio_lower, row.rate_ratio_upper)
    )
    return f"{ratio} (95% interval {lower} to {upper})"


def show_screening(screening: "pd.DataFrame") -> None:
    """Print which other columns of the register seem to change the failure rate."""

    def compared(row: Any) -> str:
        if row.level:
            return f"{row.level} against {row.reference}"
        return "" if math.isnan(row.per) else f"{figure(row.per)} more"

    if screening.empty:
        return
    relevant = screening[screening.verdict == "seems_to_matter"]
    if relevant.empty:
        _say("No other column of the register seems to change the failure rate.")
    else:
        _say("Other columns of the register that seem to matter. None is used until you add it.")
        columns = {
            "column": relevant.column,
            "for": map(compared, relevant.itertuples()),
            "rate ratio": map(_ratio, relevant.itertuples()),
            "to use it, set under [assets]": relevant.setting,
        }
        _table(columns)
        _say(
            "A column recorded after the failures, such as a condition score, proves nothing: the "
            "failures may have set it. Use only what was known before them."
        )
    for verdict, title in (("no_evidence", "No evidence"), ("skipped", "Skipped")):
        if names := screening.column[screening.verdict == verdict].tolist():
            _say(f"{title}: {listed(names)}.")
    for detail in screening.detail[screening.verdict != "skipped"].dropna().unique():
        _say(detail)


def show_optimum(result: Mapping[str, Any]) -> None:
    """Print the result of ``optimize``, a line for each key."""
    width = max(16, *map(len, result)) + 2
    for key, value in result.items():
        if isinstance(value, list):
            more = ", ..." if len(value) > 12 else ""
            value = ", ".join(figure(age, 6) for age in value[:12]) + more
        elif value is None:
            value = "unbounded" if result["outcome"] == "never_replace" else "none"
        _say(f"{key:<{width}}{figure(value, 6) if isinstance(value, float) else value}")


def show_backtest(table: "pd.DataFrame") -> None:
    """Print the forecasts from the past beside what came, and their scores."""

    def predicted(middle: float, lower: float, upper: float) -> str:
        return f"{figure(middle, 6)} ({figure(lower, 6)} to {figure(upper, 6)})"

    def cells(row: Any) -> list[Any]:
        if row.status != "ok":
            return [row.status, row.past_failures, row.later_failures, row.reason, None, None]
        return [
            *(row.model, row.past_failures, row.later_failures),
            predicted(row.predicted, row.lower, row.upper),
            predicted(row.baseline_predicted, row.baseline_lower, row.baseline_upper),
            f"{row.log_score - row.baseline_log_score:+.1f}",
        ]

    _say(f"Fitted up to {_cell(table.cutoff.iloc[0], 6)}. Predictions: medians, 90% intervals.")
    headers = ("model", "before", "after", "predicted", "constant rate", "log-score gain")
    by_column = zip(*map(cells, table.itertuples()), strict=True)
    _table({"class": table.asset_class} | dict(zip(headers, by_column, strict=True)))
    tested = table[table.forecasts > 0]
    if not tested.empty:
        _say()
        _say(
            f"One period of {figure(table.period.iloc[0])} ahead, with the plain recent rate in "
            "brackets. A lower score is better. The last column is the share of the failures on "
            "the tenth of the assets ranked riskiest, and in brackets ranked by past failures."
        )
        scores = zip(tested.interval_score, tested.recent_rate_interval_score, strict=True)
        columns = {
            "class": tested.asset_class,
            "forecasts": tested.forecasts,
            "90% intervals held": map(_shares, tested.coverage, tested.recent_rate_coverage),
            "interval score": [f"{figure(score)} ({figure(plain)})" for score, plain in scores],
            "on the riskiest tenth": map(_shares, tested.riskiest_share, tested.most_failed_share),
        }
        _table(columns)


def _shares(share: float, plain: float) -> str | None:
    return None if math.isnan(share) else f"{share:.0%} ({plain:.0%})"


def _for_json(value: Any) -> Any:
    """Return a data frame as its rows, with None for blanks, and anything else as JSON has it."""
    if hasattr(value, "notna"):
        return value.astype(object).where(value.notna(), None).to_dict("records")
    return value.tolist() if hasattr(value, "tolist") else str(value)


def show_json(value: Any) -> None:
    """Print strict JSON, which has no word for infinity: parsers read 1e999 as one."""
    text = json.dumps(value, default=_for_json)
    print(re.sub(r'("(?:[^"\\]|\\.)*")|Infinity', lambda match: match[1] or "1e999", text))
