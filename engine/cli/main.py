"""Parse the arguments, run the command, and turn its errors into exit statuses."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..analysis.power.result import CURVES, PRICE_CAP
from ..clearing.rules import MODELS
from ..errors import InfeasibleError, InputError, NodalisError, SolverError
from ..market.result import GAP, OVERLOAD_PRICE, SHORTAGE_PRICE, TIME_LIMIT
from ..report.export import save, to_json
from . import commands, files, power, settlement, study, tracing
from .printing import printable
from .serve import serve

_EXIT_STATUS = {InputError: 2, InfeasibleError: 3, SolverError: 4}
_CASE_HELP = "a case file, a folder of tables, or sample:NAME for a built-in case (see `nodalis samples`)"
_PATTERN_HELP = "how load grows: proportional (default), area:NAME, bus:ID or ID=W,ID=W"


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "serve")
    options = _parser().parse_args(words)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if options.command == "serve":
            return serve(options.case, options.host, options.port, open_browser=not options.no_browser)
        # The dense systems are small. On a busy machine, several BLAS threads make them many times slower.
        with threadpool_limits(1, user_api="blas"):
            results, report = options.run(options)
        if options.out:
            save(results, options.out)
        print(to_json(results) if options.json else printable(report), flush=True)
    except NodalisError as error:
        print(printable(f"nodalis: {error}"), file=sys.stderr)
        return _EXIT_STATUS[type(error)]
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep Python from complaining again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nodalis",
        description="Explain nodal electricity prices. With no command, start the dashboard.",
        epilog="Exit status: 0 done, 2 bad input, 3 no feasible dispatch, 4 the solver gave up.",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(
        name: str, purpose: str, run: commands.Command, takes_case: bool = True
    ) -> argparse.ArgumentParser:
        command = subparsers.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(run=run)
        if takes_case:
            _add_case(command)
        command.add_argument("--json", action="store_true", help="print one JSON object with every table")
        command.add_argument(
            "--out", type=Path, metavar="PATH", help="save the tables to FILE.xlsx or to a folder"
        )
        return command

    dashboard = subparsers.add_parser("serve", help="start the dashboard", allow_abbrev=False)
    dashboard.add_argument("case", nargs="?", metavar="CASE", help=f"the case to open first: {_CASE_HELP}")
    dashboard.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
    dashboard.add_argument("--port", type=int, help="the port to listen on (the first free one from 8501)")
    dashboard.add_argument("--no-browser", action="store_true", help="do not open a browser")

    add("samples", "list the built-in cases", commands.samples, takes_case=False)
    add("check", "read a case and report its problems", commands.check)
    _add_clearing_options(add("clear", "find the dispatch and the prices", commands.clear))
    explain = add("explain", "explain the price at one bus", commands.explain)
    explain.add_argument("--bus", required=True, metavar="ID", help="the bus's id or name")
    _add_clearing_options(explain)
    decompose = add("decompose", "split each price into energy, loss and congestion", commands.decompose)
    _add_policy_options(decompose)
    decompose.add_argument("--factors", action="store_true", help="add the factor tables to --json and --out")
    _add_clearing_options(decompose)
    sensitivity = add("sensitivity", "find the response to one offer, limit or load", commands.sensitivity)
    varied = sensitivity.add_mutually_exclusive_group(required=True)
    varied.add_argument("--offer", metavar="UNIT", help="a unit's number or name")
    varied.add_argument("--limit", metavar="NAME", help="a binding limit's name, or its rank from 1")
    varied.add_argument("--load", metavar="ID", help="a bus's id or name")
    _add_clearing_options(sensitivity)
    _add_trace_options(add("trace", "follow prices and congestion as load grows", tracing.trace))
    bulk = add("study", "rank many outages and growth patterns by their effect", study.study)
    study.add_options(bulk, _PATTERN_HELP)
    _add_market_options(bulk)
    _add_residual_options(add("residual", "find who can move prices, and by how much", power.residual))
    _add_equilibrium_options(
        add("equilibrium", "seek an equilibrium among strategic firms", power.equilibrium)
    )
    _add_settle_options(
        add("settle", "clear a day ahead and in real time, and settle both", settlement.settle)
    )
    convert = add("convert", "save a case in another format", files.convert)
    convert.add_argument(
        "file", type=Path, metavar="OUT", help="ends in .json, .xlsx, .zip (CSV tables) or .m"
    )
    report = add("report", "write the four analyses as one HTML file", files.html_report)
    report.add_argument("file", type=Path, metavar="OUT.html", help="the file to write")
    _add_policy_options(report)
    report.add_argument("--pattern", help=_PATTERN_HELP)
    _add_price_cap(report)
    _add_clearing_options(report)
    template = add("template", "write a workbook to fill in", files.template, takes_case=False)
    template.add_argument("file", type=Path, metavar="OUT.xlsx", help="the file to write")
    template.add_argument("--offers-for", metavar="CASE", help="write this case's table of offers instead")
    return parser


def _add_case(command: argparse.ArgumentParser) -> None:
    command.add_argument("case", metavar="CASE", help=_CASE_HELP)
    add = command.add_argument_group("adding to the case").add_argument
    add("--offers", metavar="FILE", help="a table of offers (see `nodalis template --offers-for`)")
    add("--add", action="append", default=[], metavar="FILE", help="owners, coordinates or other side tables")
    add("--placeholder-offers", action="store_true", help="make up an offer for each unit that has none")
    add("--ignore-settings", action="store_true", help="do not use the settings saved in a JSON case")


def _add_clearing_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--model", choices=MODELS, help="the network model: dc (default) or losses")
    _add_market_options(command, reserves="clear the case's reserves with the energy")
    _add_reserve_shortage_price(command)


def _add_reserve_shortage_price(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--reserve-shortage-price", type=float, metavar="P", help="let reserve fall short at P $/MWh"
    )


def _add_security_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--n-1",
        action="store_true",
        default=None,
        help="withstand each outage of the case's list, or else of any one branch",
    )
    command.add_argument(
        "--overload-price",
        type=float,
        metavar="P",
        help="with --n-1, allow overloads after an outage at P $/MWh",
    )


def _add_market_options(command: argparse.ArgumentParser, reserves: str = argparse.SUPPRESS) -> None:
    _add_security_options(command)
    # The analyses that cannot include reserves take the option too, in order to say so.
    command.add_argument("--reserves", action="store_true", default=None, help=reserves)
    command.add_argument("--load-scale", type=float, metavar="F", help="multiply every fixed load by F")
    command.add_argument(
        "--shortage-price",
        type=float,
        metavar="P",
        help="let load go unserved at P $/MWh, so that the case clears",
    )


def _add_policy_options(command: argparse.ArgumentParser) -> None:
    command.epilog = "REF is load, generation, capacity, marginal, bus:ID or weights:ID=W,ID=W."
    command.add_argument("--policy", help="REF, independent or general (default: load)")
    command.add_argument(
        "--reference", metavar="REF", help="for independent and general: REF or price:P (default: load)"
    )
    command.add_argument(
        "--marginal-losses",
        metavar="ID=P,...",
        help="for general: loss components at marginal buses (default: 0)",
    )


def _add_trace_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--from", dest="from_mw", type=float, metavar="MW", help="where to start (default: the case's load)")
    add(
        "--to",
        dest="to_mw",
        type=float,
        metavar="MW",
        help="where to end (default: the most that can be served)",
    )
    varied = command.add_mutually_exclusive_group()
    varied.add_argument("--pattern", help=_PATTERN_HELP)
    varied.add_argument(
        "--rating", metavar="BRANCH", help="trace against this branch's rating, from 0, instead"
    )
    add(
        "--buses", metavar="ID,...", help="the buses of the price table (default: all, or 20 of a large case)"
    )
    add("--outage", action="append", default=[], metavar="PART", help="unit:N or branch:N; may be repeated")
    add("--why", type=float, metavar="MW", help="explain what ends the segment that holds this level")
    add(
        "--forecast",
        type=float,
        nargs=2,
        metavar=("MW", "SD"),
        help="a load forecast and its standard deviation",
    )
    _add_market_options(command)


def _add_residual_options(command: argparse.ArgumentParser) -> None:
    add, subject = command.add_argument, command.add_mutually_exclusive_group()
    subject.add_argument(
        "--unit", metavar="N", help="a unit's number or name, for its curve and best response"
    )
    subject.add_argument("--firm", metavar="NAME", help="a firm, for its price impacts and ways to withhold")
    subject.add_argument(
        "--curves", type=int, metavar="N", help=f"how many units the screen traces ({CURVES})"
    )
    add("--withhold", type=float, metavar="MW", help="the MW to withhold (default: a tenth of the output)")
    add("--contract", type=float, default=0.0, metavar="MW", help="the MW that the unit has sold forward")
    add("--true-cost", type=float, nargs=2, metavar=("PRICE", "SLOPE"), help="the unit's true marginal cost")
    _add_price_cap(command)
    _add_market_options(command)


def _add_equilibrium_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--kind", choices=["sfe", "cournot"], default="sfe", help="supply functions (sfe) or outputs"
    )
    command.add_argument(
        "--firms", metavar="NAME,...", help="who acts strategically (default: all, or the 3 largest)"
    )
    _add_price_cap(command)
    _add_market_options(command)


def _add_settle_options(command: argparse.ArgumentParser) -> None:
    command.epilog = (
        f"A day must always clear, so unless they are given the shortage price is {SHORTAGE_PRICE:g}, the "
        f"overload price {OVERLOAD_PRICE:g}, and the reserve shortage price half of the shortage price."
    )
    add = command.add_argument
    add("--profile", dest="add", action="append", metavar="FILE", help="the day's tables, as with --add")
    add(
        "--real-time-scale", type=float, metavar="F", help="multiply the actual loads, not the forecast, by F"
    )
    add("--time-limit", type=float, metavar="S", help=f"seconds to search for a commitment ({TIME_LIMIT:g})")
    add("--gap", type=float, metavar="G", help=f"stop within this share of the least cost ({GAP:g})")
    _add_market_options(
        command, reserves="not needed: the reserves that the case requires are always cleared"
    )
    _add_reserve_shortage_price(command)


def _add_price_cap(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--price-cap",
        type=float,
        metavar="P",
        help=f"the highest price, in $/MWh ({PRICE_CAP:g})",
    )
