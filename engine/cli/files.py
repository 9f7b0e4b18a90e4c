"""The commands that write a file: `convert`, `template` and `report`."""

import sys
from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..formats import read_case, tabular
from ..formats.saving import write_whole
from ..formats.writing import case_file
from ..report.export import Results, to_csv, to_workbook
from .cases import case_of, market_settings, opened
from .printing import printable, report


def _saved(options: Namespace, content: bytes, what: str, *warnings: str) -> tuple[Results, str]:
    write_whole(options.file, content)
    results = Results({"file": str(options.file), "bytes": len(content)}, warnings, {})
    return results, report(f"Saved {what} to {options.file}.", warnings=warnings)


def _require_suffix(options: Namespace, *suffixes: str) -> str:
    if (suffix := options.file.suffix.lower()) not in suffixes:
        raise InputError(f"Cannot save to {options.file}: end the name in {' or '.join(suffixes)}.")
    return str(suffix)


def convert(options: Namespace) -> tuple[Results, str]:
    found = opened(options)
    if options.file.exists() and Path(options.case).exists() and options.file.samefile(options.case):
        raise InputError(
            f"{options.file} is the case itself. Converting would drop what was not read, so give "
            "another name."
        )
    written = case_file(found.case, options.file.name, found.settings)
    return _saved(options, written.data, found.case.name, *written.lost, *found.case.warnings)


def template(options: Namespace) -> tuple[Results, str]:
    if options.offers_for is None:
        _require_suffix(options, ".xlsx")
        return _saved(options, tabular.template(), "the template")
    as_csv = _require_suffix(options, ".xlsx", ".csv") == ".csv"
    offers = tabular.offers_table(read_case(options.offers_for))
    return _saved(
        options, to_csv(offers) if as_csv else to_workbook({"offers": offers}), "the table of offers"
    )


def html_report(options: Namespace) -> tuple[Results, str]:
    """A case that does not clear still gets its report, and then fails as `clear` does."""
    # Loading Plotly would slow every other command.
    from ..report import document

    _require_suffix(options, ".html", ".htm")
    dossier = document.analyse(
        case_of(options),
        market_settings(options),
        **{name: getattr(options, name) for name in ("policy", "reference", "marginal_losses", "pattern")},
        price_cap=options.price_cap,
        progress=lambda stage: print(stage, file=sys.stderr, flush=True),
    )
    _, text = _saved(options, document.to_html(dossier), "the report", *dossier.case.warnings)
    if dossier.error:
        print(printable(f"Saved a report of the failure to {options.file}."), file=sys.stderr)
        raise dossier.error
    return document.to_results(dossier), text
