"""Decide which table each sheet or file holds: by its name, or else by its headers."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PureWindowsPath

from ...case.schema import SCHEMA
from ...errors import InputError
from ...text import listed
from ..archive import is_litter
from ..bounds import MAX_FILE_BYTES, MAX_MEMBERS
from ..files import Files
from .csv_files import read_csv
from .findings import Findings
from .headers import Headers, header_row, match
from .sheets import Budget, Cell, Sheet, quoted
from .stray_units import check_stray_units
from .table import Table
from .vocabulary import NUMBER, ROLES, Role, key_of
from .xlsx_reading import is_workbook, read_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_FILLERS = frozenset({"data", "table", "list", "sheet", "info", "input", "inputs", "mpc", "csv", "copy"})
_AGAINST_NAME, _BY_HEADERS, _BY_PART_OF_NAME, _BY_NAME = range(4)

# The columns that show a role when the name does not, tried in this order. Each word is needed,
# and any of those that bars join will do.
_RESERVE = "spinning_mw|regulating_mw|supplemental_mw"
_COMMITMENT = "start_cost|min_up_h|min_down_h|ramp_mw|ramp_up_mw|ramp_down_mw"
_COMMITMENT += "|initial_h|initial_state|initial_mw|must_run"
_SIGNS = {
    "branches": "from_bus to_bus reactance_pu",
    "units": "bus max_mw",
    "buses": "bus load_mw|base_kv",
    "offers": "unit|name|bus|ncost price|ncost",
    "unit_commitment": f"unit {_COMMITMENT}",
    "reserve_offers": f"unit {_RESERVE}|offline_mw",
    "reserve_zones": f"{NUMBER}|area {_RESERVE}",
    "owners": "unit|name|bus owner",
    "coordinates": "bus x y",
    "loads": "bus load_mw",
    "contingencies": "name branch|from_bus",
}
_NEEDS = {"offers": "price|ncost", "owners": "owner", "coordinates": "bus x y", "loads": "bus load_mw"}
_NEEDS |= {
    "unit_commitment": f"unit {_COMMITMENT}|fixed_cost",
    "reserve_offers": f"unit {_RESERVE}|offline_mw",
    "reserve_zones": f"{_RESERVE}|name|area",
}
_OF_RESERVES = ("reserve_offers", "reserve_zones", "reserve_zone_units")


@dataclass(frozen=True)
class _Claim:
    sheet: Sheet
    role: Role
    strength: int
    top: int
    titles: dict[int, Cell]
    headers: Headers

    def lacks(self, needs: str) -> list[str]:
        has = {*self.headers.found, *self.headers.faults}
        if self.headers.steps:
            has.add("price")
        if has & {"step_mw", "step_width"}:
            has.add("to_mw")
        if "model" not in has:
            has.discard("ncost")
        if {"from_bus", "to_bus"} <= has:
            has.add("branch")
        return [need.split("|")[0] for need in needs.split() if not has & set(need.split("|"))]

    @property
    def missing(self) -> list[str]:
        return self.lacks(_NEEDS.get(self.role.name) or " ".join(self.role.required))

    @property
    def has_rows(self) -> bool:
        return bool(self.sheet.rows[-1] > self.top)

    def fills(self, name: str) -> bool:
        header, sheet = self.headers.found.get(name), self.sheet
        return header is not None and bool((sheet.columns[sheet.rows > self.top] == header.column).any())


def sheets_of(files: Files, findings: Findings) -> list[Sheet]:
    """The sheets of the workbooks and the CSV files, except those with nothing in them."""
    if len(files) > MAX_MEMBERS:
        raise InputError(f"There are {len(files):,} files, but the limit is {MAX_MEMBERS:,}.")
    sheets, budget, alone = [], Budget(), len(files) == 1
    for name, data in files.items():
        suffix = PureWindowsPath(name).suffix.lower()
        if is_litter(name) and not alone:
            continue
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
        if is_workbook(data):
            sheets += read_workbook(data, name, budget, "" if alone else f"{name}, ")
        elif suffix in (".xlsx", ".xlsm") and (data.startswith(b"PK") or not alone):
            raise InputError(f"{name} is damaged, or is not a workbook. Save it again as .xlsx.")
        elif alone or (suffix in _TEXT_SUFFIXES and data.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")):
            try:
                sheets.append(read_csv(data, name, budget))
            except InputError:
                if alone or suffix != ".txt" or _named(PureWindowsPath(name).stem)[0]:
                    raise
                findings.ignored.append(name)
        else:
            findings.ignored.append(name)
    return [sheet for sheet in sheets if len(sheet.rows)]


def recognise(
    sheets: list[Sheet], roles: Collection[str], findings: Findings, wanted: str = ""
) -> dict[str, Table]:
    """The table in each of these roles that a sheet fills. The other sheets are noted as not used.

    A sheet that has the columns of the `wanted` role may fill it whatever else it looks like.
    """
    claims: dict[str, list[_Claim]] = {}
    for sheet in sheets:
        if claim := _claim(sheet, roles, wanted):
            claims.setdefault(claim.role.name, []).append(claim)
    # Beside units that have prices, an unnamed sheet with prices is more likely a result than an offer.
    if any(claim.fills("price") or claim.headers.steps for claim in claims.get("units", [])):
        claims["offers"] = [claim for claim in claims.get("offers", []) if claim.strength > _BY_HEADERS]
    chosen = {role: _strongest(rivals) for role, rivals in claims.items() if rivals}
    # Beside a table of buses, one that only looks like it may hold their loads.
    for rival in claims.get("buses", []):
        if rival is not chosen["buses"] and rival.strength == _BY_HEADERS:
            loads = _claim(rival.sheet, {"loads"} & set(roles))
            if loads and not chosen["buses"].fills("load_mw"):
                chosen.setdefault("loads", loads)
    for claim in chosen.values():
        if not claim.top:
            raise InputError(f"{claim.sheet.label} has no row of headers, such as {_example(claim.role)}.")
        missing = claim.missing
        if (
            claim.role.name == "reserve_zones"
            and claim.has_rows
            and len(claim.titles) > len(claim.headers.found)
        ):
            missing = claim.lacks(_RESERVE)  # a requirement of no known product would pass as none
        if missing:
            cause = f"no column is headed {listed(missing)}. The headers are "
            titles = listed([quoted(title) for title in claim.titles.values()], 12)
            findings.problem(claim.sheet.place(claim.top), cause + titles)
    findings.check()
    used = {claim.sheet for claim in chosen.values()}
    findings.ignored += [s.label if s.delimiter else f"the sheet {s.label}" for s in sheets if s not in used]
    tables = {
        role: Table(c.sheet, c.role, c.top, c.titles, c.headers, findings) for role, c in chosen.items()
    }
    for table in tables.values():
        check_stray_units(table)
        table.peers = list(tables.values())
    findings.check()
    return tables


def _example(role: Role) -> str:
    return listed(role.required or list(role.columns)[:4])


def title_words(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[-100:]).casefold()
    spaced = re.sub(r"(day|real)[-_ ](ahead|time)", r"\1\2", spaced)
    return [word for word in re.findall(r"[^\W\d_]+", spaced) if word not in _FILLERS]


def named_role(title: str) -> str:
    return _named(title)[0]


def _named(title: str) -> tuple[str, int]:
    """The role that a name hints at, as in "Buses", "grid - Bus data" or "case14_gen (2)"."""
    words = title_words(title)
    options = [(key_of(title), _BY_NAME), ("".join(words), _BY_PART_OF_NAME)]
    options += [("".join(words[start:]), _BY_PART_OF_NAME) for start in range(1, len(words))]
    options += [("".join(words[:end]), _BY_PART_OF_NAME) for end in range(len(words) - 1, 0, -1)]
    # "Spinning reserve prices" and "reserve costs" are not about energy.
    if {"reserve", "reserves", "spin", "spinning", "regulation"} & set(words):
        known = (o for o in options if any(o[0] in ROLES[role].titles for role in _OF_RESERVES))
        options = [*known, ("reserves", _BY_PART_OF_NAME)]
    for key, strength in options:
        for role in ROLES.values():
            if key in role.titles or key.removesuffix("data") in role.titles:
                return role.name, strength
    return "", _BY_HEADERS


def _claim(sheet: Sheet, roles: Collection[str], wanted: str = "") -> _Claim | None:
    top, titles = header_row(sheet)

    def claim(role: str, strength: int = _BY_HEADERS) -> _Claim:
        return _Claim(sheet, ROLES[role], strength, top, titles, match(ROLES[role], titles))

    name, strength = _named(sheet.title)
    named = claim(name, strength) if name in roles else None
    if name in _OF_RESERVES and top and not wanted:
        return _of_reserves(name, [claim(role, strength) for role in _OF_RESERVES if role in roles])
    if named and top and not named.missing:
        return named
    if named is None or strength != _BY_NAME or name in ("offers", "loads", "owners", "coordinates"):
        # The sheet of units may well hold offers, but one of DC lines only has the same headers.
        elsewhere = strength == _BY_NAME and name not in ("units", "buses", *roles)
        doubt = _AGAINST_NAME if elsewhere else _BY_HEADERS
        if wanted and top and not (guess := claim(wanted, doubt)).missing:
            return guess
        for role in (role for role in (*_SIGNS, *SCHEMA) if role in roles and top):
            if _shows(guess := claim(role, doubt)):
                return guess
    # A name is proof enough of a table without which the case would be another.
    vital = strength == _BY_NAME or (named is not None and len(named.headers.found) > 1)
    return named if vital else None


def _of_reserves(name: str, claims: list[_Claim]) -> _Claim | None:
    """A sheet called reserves may hold offers, requirements or the units of zones."""
    if len(claims) < len(_OF_RESERVES):
        return None
    offers, zones, members = claims
    unit = offers.headers.found.get("unit")
    if unit and unit.word != "name":
        return members if offers.missing and not members.missing else offers
    zoned = zones.headers.found.keys() & {NUMBER, "area", "shortage_price"}
    required = any("req" in header.word for header in zones.headers.found.values())
    if name == "reserve_zone_units":
        return members
    return zones if name == "reserve_zones" or zoned or required or not unit else offers


def _shows(claim: _Claim) -> bool:
    name, found = claim.role.name, claim.headers.found
    if name == "contingencies":  # a list of branches has the same columns
        return not claim.lacks(_SIGNS[name]) and found["name"].word not in ("name", "label", "id")
    if name == "reserve_offers" and "unit" in found and found["unit"].word == "name":
        return not claim.lacks(_SIGNS[name]) and not claim.lacks(
            "spinning_price|regulating_price|supplemental_price"
        )
    if name in _SIGNS:
        return not claim.lacks(_SIGNS[name])
    exact = len(found) == len(claim.titles) > 1 and bool(claim.role.required)
    return exact and not claim.missing and name != "dc_lines"  # branches without a reactance look the same


def _strongest(rivals: list[_Claim]) -> _Claim:
    def rank(claim: _Claim) -> tuple[bool, int, bool, bool]:
        shown = _shows(claim)
        sound = not claim.missing or claim.strength == _BY_NAME
        return (
            sound and claim.has_rows and claim.strength > _BY_HEADERS,
            claim.strength,
            claim.has_rows,
            shown,
        )

    highest = max(map(rank, rivals))
    best = [claim for claim in rivals if rank(claim) == highest]
    if len(best) > 1:
        labels = listed([claim.sheet.label for claim in best])
        raise InputError(
            f"{labels} each look like the table of {best[0].role.name}. "
            "Join them into one, or name each after the table that it holds."
        )
    return best[0]
