"""The report on residual demand: who can move prices, and which limit lets them."""

from collections.abc import Iterator

from ...analysis.power.detail import Detail
from ...clearing.rules import left_out
from ...text import HALF_CENT, counted
from .. import power_figures, residual_figures
from .. import power_findings as findings
from ..headings import Heading
from ..key_figures import power_totals
from ..power_headings import POWER
from ..reach import LARGE_FROM
from .diagram import diagram
from .dossier import Dossier
from .parts import MOST_ROWS, Chart, Figures, Notice, Paragraph, Part, Subheading, Table, bars, sentences
from .studies import Power, bus_count

ABOUT = (
    "The demand left for each supplier once all others respond. It shows who could raise prices by "
    "withholding output, and not that anyone does."
)

_HEADINGS = {**POWER, "name": Heading("Unit")}


def finding(dossier: Dossier) -> str:
    if not isinstance(power := dossier.power, Power):
        return power.reason
    who, why = findings.who_and_why(power.screen)
    model = f"Without {without}:" if (without := left_out(dossier.settings)) else ""
    return sentences(model, who, why, findings.pivotal_finding(power.screen) if why else "")


def warnings(dossier: Dossier) -> Iterator[str]:
    if not isinstance(power := dossier.power, Power):
        return
    if without := left_out(dossier.settings):
        yield f"Residual demand uses the DC model, without {without}: only there is it exact."
    yield from power.screen.warnings
    yield from power.result.warnings
    if isinstance(unit := power.unit, Detail):
        own = (text for text in unit.warnings if text not in power.result.warnings)
        yield from (f"{unit.summary['name']}: {text}" for text in own)


def parts(dossier: Dossier) -> Iterator[Part]:
    if not isinstance(power := dossier.power, Power):
        return
    firms, units = power.screen.tables["firms"], power.screen.tables["units"]
    yield Figures(power_totals(power.clearing, power.result, power.screen))
    figure = power_figures.screen_figure(firms, "firm", "gain")
    yield from bars("Firms by gain from withholding", figure, POWER["gain"].help)
    columns = "firm", "gain", "withheld_mw", "price_rise", "enabled_by", "share", "rsi"
    yield Table("Firms", firms, columns, "those that gain most", _HEADINGS)
    columns = "name", "gain", "dispatch_mw", "lmp", "shape", "derivative", "lerner"
    yield Table("Units, each on its own", units, columns, "those that gain most", _HEADINGS)
    if firms["gain"].max() > HALF_CENT and bus_count(dossier.case) < LARGE_FROM:
        colouring = power_figures.power_colouring(power.result, power.screen, "firm_gain")
        note = "Red is more market power. A bus with several suppliers shows the most powerful."
        yield diagram("Market power on the network", note, dossier.case, colouring, power.clearing)
    if isinstance(power.unit, Detail):
        yield from _unit(power.unit)
    else:
        yield Notice("info", power.unit.reason, "No residual demand curve is drawn.")
    yield from _three_suppliers(power)


def _unit(unit: Detail) -> Iterator[Part]:
    name = unit.summary["name"]
    yield Subheading(
        f"{name}, the unit that gains most on its own" if unit.summary["gain"] > HALF_CENT else name
    )
    yield Paragraph(sentences(findings.best_response_finding(unit), findings.derivative_finding(unit)))
    note = sentences(
        "What the market takes from the unit at each price, once all others have responded within "
        "the limits.",
        findings.withholding_finding(unit),
    )
    yield Chart(
        "Its residual demand curve", residual_figures.curve_figure(unit).update_layout(height=400), note
    )
    kinks, order = residual_figures.kinks(unit), "those nearest its present output"
    nearest = (kinks["output_mw"] - unit.summary["dispatch_mw"]).abs().nsmallest(MOST_ROWS).index
    yield Table("Its kinks", kinks.loc[sorted(nearest)], list(kinks.columns), order, POWER, total=len(kinks))
    yield Chart("Its profit along that curve", residual_figures.profit_figure(unit).update_layout(height=320))


def _three_suppliers(power: Power) -> Iterator[Part]:
    tests, binding = power.result.counterflow, len(power.clearing.constraints)
    if tests.empty:
        return
    failing = tests["constraint"][tests["jointly_pivotal"]]
    count = failing.nunique()
    rows = tests[tests["constraint"] == (failing if count else tests["constraint"]).iloc[0]]
    yield Subheading("The three-supplier test")
    yield Paragraph(
        sentences(
            f"Of {counted(binding, 'binding limit')}, {counted(count, 'fails', 'fail')} the test."
            if count
            else "No binding limit fails the test.",
            findings.relief_finding(rows),
        )
    )
    note = (
        "A supplier relieves a limit if its output takes flow off it. A firm fails the test if the relief "
        "needed cannot be met without it and the two largest suppliers of relief."
    )
    title = f"{rows['constraint'].iloc[0]}: the relief that each firm can give"
    yield from bars(title, power_figures.relief_figure(rows), note)
