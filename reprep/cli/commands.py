"""The command line. Each command imports what it needs, so that ``--help`` is quick."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import reprep
from reprep.cli import terminal
from reprep.cli.progress import LineProgress, progress_display
from reprep.plant.errors import InputError, ReprepError
from reprep.plant.notices.catalogue import heading
from reprep.plant.text import printable

app = Typer(
    help="Tells a plant when to stop repairing a machine and replace it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ConfigOrLog = Annotated[
    Path, Argument(metavar="CONFIG", help="A configuration, or a failure log by itself.")
]
RunDir = Annotated[Path, Argument(help="A run's folder, or an output folder.")]
Out = Annotated[Path | None, Option(help="The output folder, in place of output.dir.")]
AsOf = Annotated[
    str | None, Option(metavar="DATE", help="Use only what was known by the end of this day.")
]
Register = Annotated[Path | None, Option("--assets", help="An asset register.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Show Prefect's log.")]
Force = Annotated[bool, Option("--force", help="Overwrite existing files.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"reprep {reprep.__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    config: ConfigOrLog,
    out: Out = None,
    as_of: AsOf = None,
    direct: Annotated[bool, Option("--direct", help="Run without Prefect.")] = False,
    replacement_cost: Annotated[
        float | None, Option(help="The price of a planned replacement.")
    ] = None,
    repair_cost: Annotated[float | None, Option(help="The price of a repair.")] = None,
    failure_replacement_cost: Annotated[
        float | None, Option(help="The price of a replacement after a major failure.")
    ] = None,
    assets: Register = None,
    verbose: Verbose = False,
) -> None:
    """Read the log, fit models, find the best rules and store a report."""
    from reprep.plant.settings.loading import as_date, configure, is_configuration
    from reprep.running.notify.webhook import notify_settings, reporting_failure

    configured = is_configuration(config)
    if replacement_cost is None and config.exists() and not configured:
        raise InputError(
            f"{config}: a log without a configuration needs prices. Add --replacement-cost and "
            "--repair-cost, or write a configuration with `reprep init`."
        )
    prices = {
        "replacement": replacement_cost,
        "repair": repair_cost,
        "failure_replacement": failure_replacement_cost,
    }
    with reporting_failure(notify_settings(config)) if configured else nullcontext():
        settings = configure(config, prices, assets)
        day = as_date(as_of)
    with progress_display() as progress:
        if direct:
            from reprep.running.direct import run_direct

            folder = run_direct(settings, out=out, as_of=day, progress=progress)
        else:
            from reprep.pipelines.launch import run_flow

            folder = run_flow(settings, out=out, as_of=day, progress=progress, verbose=verbose)
    terminal.show_run(folder)


@app.command()
def init(
    log: Annotated[Path, Argument(help="A failure log, as exported.")],
    out: Annotated[Path, Option(help="The file to write.")] = Path("reprep.toml"),
    assets: Register = None,
    condition: Annotated[
        Path | None, Option(help="Readings of condition, such as vibration.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a commented configuration from what a log holds."""
    written = reprep.init(log, out=out, assets=assets, condition=condition, force=force)
    path = printable(str(written))
    print(f"Wrote {path}. Fill in the prices under [costs], then: reprep run {path}")


@app.command()
def check(
    config: ConfigOrLog,
    as_of: AsOf = None,
    assets: Register = None,
    everything: Annotated[bool, Option("--all", help="List every row left out.")] = False,
) -> None:
    """Show how the log is understood, and each row left out. Fit nothing."""
    from reprep.logs.describe import print_check
    from reprep.plant.settings.loading import as_date, configure
    from reprep.running.stages.read import Request, read_for_checking

    reading = read_for_checking(Request(configure(config, {}, assets), as_date(as_of)))
    print_check(reading, terminal.console(), everything=everything)


@app.command()
def fit(config: ConfigOrLog, as_of: AsOf = None, as_json: AsJson = False) -> None:
    """Fit and compare the models of each class. Needs no prices."""
    from reprep.plant.settings.loading import as_date, configure
    from reprep.running.own_fits import own_fits
    from reprep.running.stages.read import Request

    with progress_display() as progress:
        tables = own_fits(Request(configure(config, {}, None), as_date(as_of), progress=progress))
    if as_json:
        terminal.show_json(tables)
    else:
        terminal.show_fits(tables["fits"], tables["parameters"])
        terminal.show_screening(tables["screening"])


@app.command()
def quote(
    config: Annotated[Path, Argument(help="A configuration.")],
    asset: Annotated[str, Argument(help="The asset's tag.")],
    amount: Annotated[float, Argument(help="The quoted price of the repair.")],
    out: Out = None,
    as_of: AsOf = None,
    as_json: AsJson = False,
) -> None:
    """Say whether to repair an asset at a quoted price, or to replace it."""
    answer = reprep.quote(config, asset, amount, out=out, as_of=as_of)
    if as_json:
        terminal.show_json(vars(answer))
        return
    print(printable(answer.summary))
    for code in answer.warnings:
        print(heading(code))


@app.command()
def decide(
    config: Annotated[Path, Argument(help="A configuration with [decisions].")],
    asset: Annotated[str, Argument(help="The asset's tag.")],
    decision: Annotated[str, Argument(help="replace, keep or clear.")],
    day: Annotated[str | None, Argument(metavar="[DATE]", help="The same as --date.")] = None,
    date: Annotated[
        str | None,
        Option("--date", "--on", "--until", help="The day to replace on, or to keep until."),
    ] = None,
    reason: Annotated[str | None, Option(help="Why.")] = None,
    by: Annotated[str | None, Option(help="Who decided. By default, the login name.")] = None,
) -> None:
    """Record a decision to replace or keep an asset, for later runs to plan around."""
    if day and date and day != date:
        raise InputError(f"Two dates are given, {day} and {date}. Keep one.")
    row = reprep.decide(config, asset, decision, day or date, reason=reason, by=by)
    when = f" {'on' if row.decision == 'replace' else 'until'} {row.date}" if row.date else ""
    recorded = f"Recorded in {row.file}, row {row.row}: {row.decision} {row.asset}{when}."
    print(printable(recorded), "The next run plans with it.")
    if row.recorded is None:
        print('Add a column "recorded" to the file, by which a decision lapses once it is done.')


@app.command()
def optimize(
    spec: Annotated[Path, Argument(help="JSON or TOML: policy, model, costs, options.")],
    as_json: AsJson = False,
) -> None:
    """Find the optimum from known parameters."""
    optimum = reprep.optimize(spec)
    if as_json:
        terminal.show_json(optimum)
    else:
        terminal.show_optimum(optimum)


@app.command()
def simulate(
    out: Annotated[Path, Option(help="The folder to write.")] = Path("plant"),
    classes: Annotated[int | None, Option(help="Classes: 8, or 1 with --spec.")] = None,
    assets: Annotated[int, Option(help="Assets in each class.")] = 24,
    failures: Annotated[float, Option(help="Failures an asset, on average.")] = 12,
    seed: Annotated[int, Option(help="The same seed gives the same files.")] = 0,
    spec: Annotated[
        Path | None, Option(help="A SPEC whose model, in days, every class follows.")
    ] = None,
    demo: Annotated[
        bool, Option("--demo", help="Write a copy of the demo, a simulated quarry.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a simulated plant, with its configuration and its true laws."""
    config = reprep.simulate(
        out,
        classes=classes,
        assets=assets,
        failures=failures,
        seed=seed,
        spec=spec,
        demo=demo,
        force=force,
    )
    print(f"Wrote a simulated plant. Next: reprep run {printable(str(config))}")


@app.command()
def backtest(
    config: ConfigOrLog,
    cutoff: Annotated[
        str | None,
        Option(help="A date, or a clock reading. By default 70% of failures lie before it."),
    ] = None,
    cutoffs: Annotated[int, Option(help="From how many cut-offs to forecast one period.")] = 5,
    as_json: AsJson = False,
) -> None:
    """Fit on the past, and score the forecasts of what came after."""
    from reprep.plant.settings.loading import configure
    from reprep.running.backtesting import backtest_table
    from reprep.running.stages.read import Request

    with progress_display() as progress:
        request = Request(configure(config, {}, None), progress=progress)
        table = backtest_table(request, cutoff, cutoffs)
    if as_json:
        terminal.show_json(table)
    else:
        terminal.show_backtest(table)


@app.command()
def report(
    run_dir: RunDir,
    out: Annotated[Path | None, Option(help="The file to write instead of the run's.")] = None,
    worklist: Annotated[bool, Option("--worklist", help="Write the xlsx work list.")] = False,
) -> None:
    """Draw a stored run's report again from its tables."""
    print(f"Wrote {printable(str(reprep.report(run_dir, out=out, worklist=worklist)))}")


@app.command()
def plan(
    run_dir: RunDir,
    budget: Annotated[
        list[float] | None, Option(help="The money for a year. Repeat it for a list by year.")
    ] = None,
    years: Annotated[int | None, Option(help="The length of the plan.")] = None,
    max_replacements: Annotated[
        list[int] | None, Option(help="The crew's limit for a year, likewise.")
    ] = None,
    replace: Annotated[
        list[str] | None,
        Option(metavar="ASSET[=DATE]", help="Try replacing it in year 1, or on that date."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        Option(metavar="ASSET[=DATE]", help="Try keeping it throughout, or until that date."),
    ] = None,
    out: Annotated[Path | None, Option(help="A folder for the plan's tables.")] = None,
    as_json: AsJson = False,
) -> None:
    """Plan a stored run again under another budget or decision. Fit and record nothing."""
    result = reprep.plan(
        run_dir,
        budget or None,
        years=years,
        max_replacements=max_replacements or None,
        replace=replace,
        keep=keep,
        out=out,
    )
    if as_json:
        terminal.show_json(vars(result))
    else:
        terminal.show_plan(result)


@app.command()
def serve(
    config: Annotated[Path, Argument(help="A configuration with a [schedule].")],
    out: Out = None,
    verbose: Verbose = False,
) -> None:
    """Run on the configuration's schedule until stopped."""
    from reprep.pipelines.serving import serve as serve_on_schedule

    serve_on_schedule(config, out=out, progress=LineProgress(sys.stdout), verbose=verbose)


@app.command("app")
def planning_page(
    config: Annotated[Path, Argument(help="A configuration.")],
    out: Out = None,
    port: Annotated[int, Option(min=0, max=65535, help="0 is any free one.")] = 8750,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Serve the report with controls for decisions, limits and prices, until stopped."""
    from reprep.web.server import serve_page

    serve_page(config, out, port, open_browser=not no_browser)


def main() -> None:
    """Run the command line. The exit status is 0 when done, 2 for bad input, and else 1."""
    # Matrices here are tiny: threads would cost start-up time and fight the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # A name that the console cannot show is no reason to fail.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reprep")
    except (ReprepError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError):
            message += ". Check the path, its permissions and the free space."
        print("Error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
