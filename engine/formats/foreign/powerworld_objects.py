"""The objects of a PowerWorld auxiliary file. Its scripts are never run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from .records import Record, check_count

_TOKEN = re.compile(r'"(?:[^"]|"")*+"|//.*|<[^<>]*>|[(){}\[\]]|[^\s,(){}\[\]"]+')

# For each kind of object, the fields that are read: the concise name, then the older ones.
_FIELDS = {
    "bus": "Number BusNum, Name BusName, NomkV BusNomVolt, Slack BusSlack, BusCat, NomG BusG:1, Vpu "
    "BusPUVolt, "
    "AreaNumber AreaNum, SubNumber SubNum, Status BusStatus, Latitude, Longitude, Latitude:1, Longitude:1, "
    "BusName_NomVolt",
    "load": "BusNum BusName_NomVolt, ID LoadID, Status LoadStatus, SMW LoadSMW, IMW LoadIMW, ZMW LoadZMW, "
    "MW LoadMW, DistMWInput, DistStatus",
    "shunt": "BusNum BusName_NomVolt, ID ShuntID, Status SSStatus ShuntStatus, MWNom SSNMW ShuntMW",
    "gen": "BusNum BusName_NomVolt, ID GenID, Status GenStatus, MWMax GenMWMax, MWMin GenMWMin, "
    "AGC GenAGCAble, FuelType GenFuelType FuelTypeCode, CostModel GenCostModel, FuelCost GenFuelCost, "
    "FixedCost GenFixedCost, IOA GenIOA, IOB GenIOB, IOC GenIOC, IOD GenIOD, VariableOM GenVariableOM, "
    "CostMultiplier GenCostMultiplier, CostShift GenCostShift, "
    "OwnerNum1 OwnerNum, OwnerPerc1 OwnPercent, "
    + ", ".join(f"OwnerNum{k + 1} OwnerNum:{k}, OwnerPerc{k + 1} OwnPercent:{k}" for k in range(1, 8)),
    "branch": "BusNumFrom BusNum BusName_NomVolt, BusNumTo BusNum:1 BusName_NomVolt:1, Circuit LineCircuit, "
    "Status LineStatus, ByPass SeriesCapStatus, R LineR, X LineX, Tap LineTap LineXFRatio, Phase LinePhase, "
    "Rxfbase LineR:1, Xxfbase LineX:1, Tapxfbase LineTap:1, XFMVABase, XFNomkVbaseFrom XFNominalKV, "
    "XFNomkVbaseTo XFNominalKV:1, TapFixedFrom XFFixedTap, TapFixedTo XFFixedTap:1, ImpCorrTable XFTableNum, "
    "LimitMVAA LineAMVA, LimitMVAB LineAMVA:1 LineBMVA, LimitMVAC LineAMVA:2 LineCMVA, Monitor LineMonEle",
    "area": "Number AreaNum, Name AreaName",
    "owner": "Number OwnerNum, Name OwnerName",
    "substation": "Number SubNum, Latitude, Longitude",
    "sim_solution_options_value": "VariableName Option, ValueField Value",
    "sim_solution_options": "MVABase",
}
_NAMES = {
    kind: {name.lower(): names.split()[0] for names in fields.split(",") for name in names.split()}
    for kind, fields in _FIELDS.items()
}
_KEYS = {
    **dict.fromkeys(("load", "shunt", "gen"), ("BusNum", "ID")),
    **dict.fromkeys(("bus", "area", "owner", "substation"), ("Number",)),
    "branch": ("BusNumFrom", "BusNumTo", "Circuit"),
}


class Objects:
    """The records of each kind, with the blocks that describe the same object merged.

    A generator's bid curve is under BidCurve, as a flat list. `unread` holds the other kinds that have rows.
    """

    def __init__(self, text: str) -> None:
        self.unread: set[str] = set()
        self.has_script = False
        self._records: dict[str, dict[object, tuple[int, dict[str, Any]]]] = defaultdict(dict)
        self._line = 1
        self._tokens = self._scan(text)
        for token in self._tokens:
            if token.upper() == "SCRIPT":
                self.has_script = True
                self._until("}")
            elif token.upper() == "DATA":
                self._until("(")
                header = self._until(")")
                if "[" not in header[1:] or "]" not in header:
                    raise InputError(f"Line {self._line}: DATA needs a kind of object and a list of fields.")
                self._block(header[0], header[header.index("[") + 1 : header.index("]")])
            else:
                line = self._line
                if len(self._until("(")) > 1:
                    raise InputError(f"Line {line}: {token[:40]!r} does not start a block of data.")
                self._block(token, self._until(")"))

    def __getitem__(self, kind: str) -> list[Record]:
        return [Record(f"Line {line}", values) for line, values in self._records[kind].values()]

    def _scan(self, text: str) -> Iterator[str]:
        for self._line, line in enumerate(text.split("\n"), 1):
            yield from (token for token in _TOKEN.findall(line) if not token.startswith("//"))

    def _until(self, end: str) -> list[str]:
        start = self._line
        tokens: list[str] = []
        for token in self._tokens:
            if token.upper() == end:
                return tokens
            tokens.append(token)
        raise InputError(f"Line {start}: the file ends before the next {end}, so it may have been cut short.")

    def _block(self, kind: str, fields: list[str]) -> None:
        kind = "branch" if kind.lower() == "transformer" else kind.lower()
        names = [_NAMES.get(kind, {}).get(field.lower().removesuffix(":0")) for field in fields]
        if self._until("{") or not fields:
            raise InputError(f"Line {self._line}: a list of fields must be followed by its rows in braces.")
        row: list[str] = []
        last: dict[str, Any] = {}
        start = self._line
        for token in self._tokens:
            if token == "}" or token.upper().startswith("<SUBDATA"):
                if row:
                    raise InputError(f"Line {start}: the row has {len(row)} values for {len(fields)} fields.")
                if token == "}":
                    return
                values = self._until("</SUBDATA>")
                if "BIDCURVE" in token.upper():
                    last["BidCurve"] = values
            elif kind not in _NAMES:
                self.unread.add(kind)
            else:
                if not row and last and self._line == start:
                    raise InputError(f"Line {start}: the row has more values than its {len(fields)} fields.")
                start = self._line
                row.append(token[1:-1].replace('""', '"').strip() if token.startswith('"') else token)
                if len(row) == len(fields):
                    last, row = self._merge(kind, names, row), []
        raise InputError(f"It ends inside its {kind} data, so it may have been cut short.")

    def _merge(self, kind: str, names: list[str | None], row: list[str]) -> dict[str, Any]:
        values = {name: value for name, value in zip(names, row, strict=True) if name and value}
        records = self._records[kind]
        keys = _KEYS.get(kind, ())
        key = tuple(values.get(name) for name in keys) if keys and keys[-1] in names else len(records)
        merged = records.setdefault(key, (self._line, {}))[1]
        merged |= values
        check_count(kind, len(records))
        return merged
