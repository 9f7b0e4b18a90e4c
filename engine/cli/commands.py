"""Each command: one engine call, its results, and a short report of them."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import TypeAlias

import pandas as pd

from ..analysis import decomposition
from ..analysis import sensitivity as sensitivities
from ..analysis.explain import explain_price
from ..formats import list_samples
from ..report.export import Results
from ..report.findings import clearing_finding, explanation_finding
from ..report.market_findings import reserve_columns, reserves_sentence, security_sentence
from ..report.overview import case_summary
from ..report.policy_findings import decomposition_finding, largest_changes, sensitivity_finding
from ..text import counted, dollars, megawatts
from .cases import cleared_case, opened
from .printing import report, section

Command: TypeAlias = Callable[[Namespace], tuple[Results, str]]


def samples(options: Namespace) -> tuple[Results, str]:
    table = pd.DataFrame([asdict(sample) for sample in list_samples()])
    text = section("Open one as sample:NAME", table, "name", "buses", "title", most=len(table))
    return Results({"samples": len(table)}, (), {"samples": table}), text


def check(options: Namespace) -> tuple[Results, str]:
    case = opened(options).case
    summary = case_summary(case)
    nouns = {
        "buses": "bus",
        "branches": "branch",
        "units": "unit",
        "dc_lines": "DC line",
        "interfaces": "interface",
    }
    counts = [
        counted(summary[key], noun, key if key[-2:] == "es" else "")
        for key, noun in nouns.items()
        if summary[key]
    ]
    text = report(
        f"{case.name} is a valid case: {', '.join(counts)}, in {counted(summary['islands'], 'island')}.\n"
        f"Load {megawatts(summary['load_mw'])}, capacity {megawatts(summary['capacity_mw'])}.",
        warnings=case.warnings,
    )
    return Results(summary, case.warnings, {}), text


def clear(options: Namespace) -> tuple[Results, str]:
    result = cleared_case(options)
    summary, units = result.summary, result.units
    prices = result.buses.dropna(subset="lmp").sort_values("lmp", ascending=False, kind="stable")
    text = report(
        clearing_finding(result),
        f"Load {megawatts(summary['load_mw'])}, cost {dollars(summary['cost'])}/h. "
        f"Load pays {dollars(summary['load_payment'] + summary['bid_payment'])}/h, "
        f"units receive {dollars(summary['unit_revenue'])}/h, "
        f"and the congestion rent is {dollars(summary['congestion_rent'])}/h."
        + (f" Losses are {megawatts(summary['losses_mw'])}." if summary["losses_mw"] else "")
        + (f" The loss surplus is {dollars(summary['loss_surplus'])}/h." if summary["loss_surplus"] else ""),
        section("Prices ($/MWh)", prices, "bus", "name", "lmp", "load_mw", both_ends=True),
        section(
            "Marginal units",
            units[units["status"] == "marginal"],
            "unit",
            "name",
            "bus",
            "dispatch_mw",
            "lmp",
        ),
        section("Binding limits", result.constraints, "constraint", "limit_mw", "shadow_price", "rent"),
        security_sentence(result) if summary["n_1"] else "",
        reserves_sentence(result) if len(result.reserves) else "",
        section("Reserves", result.reserves, *reserve_columns(result)),
        warnings=result.warnings,
    )
    return Results(summary, result.warnings, result.tables), text


def explain(options: Namespace) -> tuple[Results, str]:
    cleared = cleared_case(options)
    result = explain_price(cleared, options.bus)
    summary, warnings = result.summary, (*result.warnings, *cleared.warnings)
    text = report(
        explanation_finding(result),
        section("What moves, per MW", result.moves, "name", "bus", "change_mw", "offer_price", "cost"),
        section(
            f"What each limit adds to the average price of {dollars(summary['reference_price'])}/MWh",
            result.constraints,
            *result.constraints.columns,
        ),
        f"Losses add {dollars(summary['loss'])}/MWh to that average." if summary["loss"] else "",
        f"Clearing again with {megawatts(summary['check_mw'])} {summary['direction']} gives "
        f"{dollars(summary['resolved_cost'], 4)}/MWh, "
        f"against {dollars(summary['predicted_cost'], 4)}/MWh predicted.",
        warnings=warnings,
    )
    return Results(summary, warnings, result.tables), text


def decompose(options: Namespace) -> tuple[Results, str]:
    result = decomposition.decompose(
        cleared_case(options),
        options.policy,
        reference=options.reference,
        marginal_losses=options.marginal_losses,
    )
    buses = result.buses.dropna(subset="lmp").sort_values("lmp", ascending=False, kind="stable")
    text = report(
        decomposition_finding(result),
        section(
            "Components ($/MWh)", buses, "bus", "name", "lmp", "energy", "loss", "congestion", both_ends=True
        ),
        warnings=result.warnings,
    )
    tables = result.tables | (result.factors() if options.factors else {})
    return Results(result.summary, result.warnings, tables), text


def sensitivity(options: Namespace) -> tuple[Results, str]:
    cleared = cleared_case(options)
    result = sensitivities.sensitivity(cleared, offer=options.offer, limit=options.limit, load=options.load)
    warnings = (*result.warnings, *cleared.warnings)
    sections = [
        section(f"{title}, per {result.summary['per']}", largest_changes(table), *table.columns)
        for title, table in zip(("Prices", "Dispatch", "Shadow prices"), result.tables.values(), strict=True)
    ]
    text = report(sensitivity_finding(result), *sections, warnings=warnings)
    return Results(result.summary, warnings, result.tables), text
