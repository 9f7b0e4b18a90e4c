"""The `residual` and `equilibrium` commands."""

from argparse import Namespace

from ..analysis.power import equilibrium as equilibria
from ..analysis.power.result import residual_demand
from ..errors import InputError
from ..report import power_findings as findings
from ..report.export import Results
from .cases import cleared_case
from .printing import report, section

_GAINS = "gain", "withheld_mw", "price_rise", "enabled_by"


def residual(options: Namespace) -> tuple[Results, str]:
    if options.unit is None and (options.contract or options.true_cost):
        raise InputError("--contract and --true-cost describe one unit, so they need --unit.")
    if options.withhold is not None and options.unit is None and options.firm is None:
        raise InputError("--withhold needs --unit or --firm.")
    result = residual_demand(cleared_case(options), price_cap=options.price_cap)
    tables = result.tables
    if options.unit is not None:
        cost = tuple(options.true_cost) if options.true_cost else None
        detail = result.unit(
            options.unit, contract_mw=options.contract, true_cost=cost, withhold_mw=options.withhold
        )
        sentences = [findings.best_response_finding(detail), findings.withholding_finding(detail)]
        # With stepped offers the local derivative says little, so the curve's answer comes first.
        sentences.insert(
            0 if detail.summary["shape"] == "bounded" else 2, findings.derivative_finding(detail)
        )
        shown = [
            section("Residual demand curve", detail.tables["curve"], "output_mw", "lmp", "event", most=20)
        ]
    elif options.firm is not None:
        detail = result.firm(options.firm, withhold_mw=options.withhold)
        sentences = [findings.best_response_finding(detail), findings.withholding_finding(detail)]
        impacts = detail.tables["impacts"]
        shown = [section("Price impacts ($/MWh per MW)", impacts, *impacts.columns[1:6])]
        shown += (
            [section("Ways to withhold", detail.tables["ways"], "way", *_GAINS)]
            if "ways" in detail.tables
            else []
        )
    else:
        detail = result.screen(options.curves)
        sentences = [findings.screen_finding(detail)]
        shown = [
            section("Firms", detail.tables["firms"], "firm", "share", "rsi", *_GAINS),
            section("Units", detail.tables["units"], "unit", "name", "shape", "derivative", "lerner", "gain"),
        ]
    tables |= detail.tables
    tables["units"] = tables["units"].sort_values("unit")
    warnings = (*detail.warnings, *result.warnings)
    text = report(" ".join(filter(None, sentences)), *shown, warnings=warnings)
    return Results(result.summary | detail.summary, warnings, tables), text


def equilibrium(options: Namespace) -> tuple[Results, str]:
    firms = None if options.firms is None else filter(str.strip, options.firms.split(","))
    result = equilibria.equilibrium(
        cleared_case(options), options.kind, firms=firms, price_cap=options.price_cap
    )
    players = result.units[result.units["strategic"]]
    text = report(
        findings.equilibrium_finding(result),
        section(
            "Strategic units", players, "name", "offer_slope", "dispatch_mw", "competitive_dispatch_mw", "lmp"
        ),
        section(
            "Firms",
            result.firms[result.firms["strategic"]],
            "firm",
            "profit",
            "competitive_profit",
            "deviation_gain",
        ),
        warnings=result.warnings,
    )
    return Results(result.summary, result.warnings, result.tables), text
