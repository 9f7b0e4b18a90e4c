"""The tables that can be read, and what people call them and their columns.

Every table and column of the schema is known by its own name, so the lists here only add to those.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import nan

from ...case.schema import SCHEMA, Column

NUMBER = "#"
"""The column of a table's own ids, by which other tables may refer to its rows."""

NUMBERED = {
    column.refers_to: column.name
    for columns in reversed(SCHEMA.values())
    for column in columns
    if column.kind == "row" and column.refers_to
}
"""For each table that others refer to by row, what they call one of its rows."""

# Spellings are in lower case, without spaces or punctuation. Those after a bar count only if no
# header has one before it. One with a star counts only with a unit.
_BUS_ID = "busi busid busno busnr busnum busnumber nodeid nodeno nodenumber"
_UNIT_ID = "unitid unitno unitnumber genid genno gennumber generatorid generatorno generatornumber"
_BRANCH_ID = "branchid branchno branchnumber lineid lineno linenumber"
_ANY_ID = "id no nr num number"
_UNIT_NAME = "name unitname genname generatorname plantname"
_STATUS = "inservice status brstatus genstatus | online active enabled service | outofservice"
_LOAD = "load pd demand pload loadp pdemand activeload realload | peakload peakdemand totalload consumption"
HOURLY = [
    "hour",
    "hours",
    "hr",
    "hourofday",
    "he",
    "hourending",
    "hourend",
    "hb",
    "hourbeginning",
    "hourstarting",
    "hourstart",
]
_TIMES = f"{' '.join(HOURLY)} | time timestamp datetime snapshot period interval intervalstart intervalend"
_UNIT_KEY = f"{_UNIT_ID} | unit gen generator | plant unitname genname generatorname resource"


def _joined(*parts: str) -> str:
    """Every way to take one word from each part. A dash stands for no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*map(str.split, parts)))


_RESERVES = {
    "regulating": "reg regulation regulating",
    "spinning": "spin spinning",
    "supplemental": "supp supplemental nonspin nonspinning",
}
_AMOUNT = "- max capacity capability cap limit quantity requirement req required"
_COMMON = {
    **{
        f"{name}_mw": f"{_joined(words, '- reserve reserves', _AMOUNT)} {_joined('max', words)}"
        for name, words in _RESERVES.items()
    },
    **{
        f"{name}_price": _joined(words, "- reserve", "price offer bid cost offerprice")
        for name, words in _RESERVES.items()
    },
    "offline_mw": _joined("offline quickstart", "reserve supplemental capacity capability")
    + " *offline *quickstart",
    "total_mw": "totalreserve maxreserve",
    "start_cost": _joined("start startup starting", "cost costs") + " startup *start",
    "min_up_h": _joined("min minimum", "up on run", "- time hours") + " mut",
    "min_down_h": _joined("min minimum", "down off", "- time hours") + " mdt",
    "ramp_mw": _joined("- max", "ramp ramping", "- rate limit"),
    "ramp_up_mw": _joined("- max", "rampup upramp", "- rate limit") + " ramprateup ramplimitup",
    "ramp_down_mw": _joined("- max", "rampdown rampdn downramp", "- rate limit")
    + " rampratedown ramplimitdown",
    "initial_h": "initial initialhours initialtime inithours hoursonoff",
    "initial_state": _joined("initial init", "state status"),
    "initial_mw": _joined("initial init", "output power generation p") + " *initial",
    "hour": _TIMES,
    "from_hour": _joined("from start first begin", "hour time he") + " hourfrom | start begin",
    "to_hour": _joined("to end last until", "hour time he") + " hourto | end until",
    "in_service": _STATUS,
    "bus": f"bus node genbus atbus {_BUS_ID} | busname nodename | substation location",
    "from_bus": "from fbus frombus fromnode busfrom nodefrom frombusid frombusno frombusnumber fromid "
    "| frombusname fromname bus1 node1 busa start source sendingbus sendingend origin",
    "to_bus": "to tbus tobus tonode busto nodeto tobusid tobusno tobusnumber toid "
    "| tobusname toname bus2 node2 busb end target receivingbus receivingend destination",
    "min_mw": "min pmin minp minimum minoutput minimumoutput minpower mingen mingeneration mincapacity "
    "minstablegeneration minstablelevel "
    "minflow lowerlimit ecomin",
    "max_mw": "max pmax maxp maximum maxoutput maximumoutput maxpower maxgen maxgeneration maxcapacity "
    "maxflow upperlimit ecomax | capacity installedcapacity limit rating size",
    "price": "price offer offerprice bid bidprice marginalcost mc c1 linearcost costc1 "
    "| cost variablecost energycost energyprice srmc",
    "slope": "slope offerslope priceslope c2 quadraticcost costc2",
    "fixed_cost": "fixedcost c0 noloadcost noload constantcost costc0 | *cost",
    "to_mw": "to upto stepend endmw cumulative breakpoint",
    "unit": _UNIT_KEY,
    "branch": f"{_BRANCH_ID} | branch line | transformer element branchname linename",
    "circuit": "circuit ckt circuitid",
    "owner": "owner firm company ownername genowner | supplier participant operator utility",
    "fuel": "fuel fueltype genfuel | technology tech carrier | type unittype",
    "x": "x longitude lon lng long xcoord xcoordinate coordx easting",
    "y": "y latitude lat ycoord ycoordinate coordy northing",
}
_STEP_SIZES = {
    "step_mw": "mw quantity qty volume blockmw stepmw",
    "step_width": "width stepwidth stepsize blocksize",
}
_SPELLINGS = {
    "buses": {
        "bus": f"{_BUS_ID} | bus node | {_ANY_ID} | name busname nodename | substation",
        "name": "name busname nodename | bus node substation label",
        "area": "area busarea areaname | zone region",
        "load_mw": f"{_LOAD} | *p",
        "shunt_mw": "gs shuntconductance *shunt",
        "voltage_pu": "vm vmag vpu voltagemagnitude *voltage",
        "base_kv": "basekv kv nominalkv nomkv vnom vn nominalvoltage basevoltage voltagelevel *voltage",
        "reference": "ref slack isslack slackbus referencebus swing",
        "type": "type bustype",
    },
    "units": {
        NUMBER: f"{_UNIT_ID} | unit gen generator | {_ANY_ID}",
        "name": f"{_UNIT_NAME} | unit gen generator plant station label",
        "max_mw": _COMMON["max_mw"] + " | ratedpower nameplate nameplatecapacity mw",
    },
    "branches": {
        NUMBER: f"{_BRANCH_ID} | branch line transformer | {_ANY_ID}",
        "name": "name branchname linename transformername | branch line transformer label",
        "resistance_pu": "r brr resistance",
        "reactance_pu": "x brx reactance seriesreactance",
        "tap": "tap ratio tapratio turnsratio",
        "shift_deg": "shift angle phaseshift shiftangle",
        "rating_mw": "rating ratea limit normalrating thermallimit thermalrating flowlimit linelimit "
        "linerating linecapacity transferlimit | ratinga rate rate1 capacity max maxflow pmax fmax "
        "smax contrating | mw",
        "emergency_rating_mw": "emergencyrating ratec emergencylimit emergency | ratingc",
        "min_angle_deg": "minangle angmin anglemin",
        "max_angle_deg": "maxangle angmax anglemax",
    },
    "dc_lines": {"loss_mw": "loss0 fixedloss *loss *losses", "loss_share": "loss1 *loss *losses"},
    "interface_terms": {"weight": "factor coefficient direction sign"},
    "contingencies": {"name": "contingency contingencyname outage outagename ctg | name label | id"},
    "loads": {"load_mw": f"{_LOAD} | p mw power", "period": "hour time period date timestamp scenario year"},
    "unit_steps": _STEP_SIZES,
    "unit_commitment": {"unit": f"{_UNIT_KEY} | name"},
    "reserve_offers": {"unit": f"{_UNIT_KEY} | name", "total_mw": "totalreserve maxreserve *total"},
    "reserve_zones": {
        NUMBER: f"reservezone zone zoneid | {_ANY_ID}",
        "name": "name zonename",
        "area": "area areaname region",
        "shortage_price": "shortageprice penalty penaltyprice scarcityprice",
        "period": _TIMES,
    },
    "reserve_zone_units": {"reserve_zone": "zone zoneid zonename"},
    "profile": {
        "date": "date day operatingday deliverydate",
        "name": "name",
        "bus": f"bus node {_BUS_ID} | busname nodename",
    },
    "outages": {
        "element": "element equipment asset facility | name",
        "branch": f"{_BRANCH_ID} | branch line | transformer branchname linename",
        "from_bus": "from fbus frombus fromnode",
        "to_bus": "to tbus tobus tonode",
        "duration": "duration length hoursout hours",
        "planned": "planned scheduled | outagetype",
    },
    "offers": {
        **_STEP_SIZES,
        "unit": f"{_UNIT_ID} | unit gen generator | plant {_ANY_ID}",
        "name": f"{_UNIT_NAME} | generator plant",
        "model": "model costmodel | type",
        "ncost": "ncost n",
        "fuel": "fuel",
        "max_mw": "max pmax capacity",
    },
    "coordinates": {"bus": f"{_BUS_ID} | bus node | {_ANY_ID} | name busname nodename | substation"},
}
_SPELLINGS["owners"] = _SPELLINGS["offers"]
_TITLES = {
    "buses": "bus busses node nodes busbars substations",
    "units": "unit gen gens generator generators generation plants powerplants generatingunits supply",
    "branches": "branch line lines aclines transmission transmissionlines circuits",
    "transformers": "transformer trafo trafos xfmr xfmrs",
    "loads": "load demand demands",
    "offers": "offer bids cost costs gencost gencosts generatorcosts unitcosts",
    "owners": "owner ownership firms",
    "coordinates": "coords coordinate buscoords locations positions geo xy busxy",
    "contingencies": "contingency outage outages n1",
    "unit_steps": "steps offersteps",
    "dc_lines": "dcline hvdc hvdclines dclinks",
    "interfaces": "interface flowgates",
    "unit_commitment": "commitment uc startup startups startcosts startupcosts ramps ramprates",
    "reserve_offers": "reserve reserves reserveoffer reservebids ancillaryservices ancillary",
    "reserve_zones": "reservezone reserverequirement reserverequirements requirements",
    "reserve_zone_units": "zoneunits",
    "hours": "profile profiles loadprofile hourlyload",
    "unit_outages": "generatoroutages genoutages",
    "branch_outages": "lineoutages",
}


def key_of(text: str) -> str:
    """A header or a title without case, spaces and punctuation. Signs that are units stay."""
    return re.sub(r"[^\w%$€£¥₹¢°]|_", "", text.casefold())


@dataclass(frozen=True)
class Role:
    """What a sheet can be: a table of the schema, or one that adds to them."""

    name: str
    columns: dict[str, Column]
    spelled_as: str

    @cached_property
    def titles(self) -> set[str]:
        return {key_of(self.name), *(set(_TITLES.get(self.name, "").split()) - set(map(key_of, SCHEMA)))}

    @cached_property
    def spellings(self) -> dict[str, list[set[str]]]:
        """For each column, its spellings from the surest to the least sure."""
        found = {}
        for name in self.columns:
            default = f"{NUMBERED.get(self.name, '')} | {_ANY_ID}" if name == NUMBER else ""
            listed = _SPELLINGS.get(self.spelled_as, {}).get(name) or _COMMON.get(name, default)
            tiers = [set(tier.replace("_", "").split()) for tier in listed.split("|")]
            own = {key_of(name)} | (set() if listed else {key_of(re.sub("_(mw|mwh|pu|deg|kv)$", "", name))})
            tiers[0] |= own - {""} - set().union(*tiers)
            found[name] = tiers
        return found

    @property
    def required(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.default is None]


def _role(name: str, columns: Iterable[Column], spelled_as: str = "") -> Role:
    return Role(name, {column.name: column for column in columns}, spelled_as or name)


def _extra(*names: str) -> list[Column]:
    return [Column(name, "text", "", "", "") for name in names]


def _of(table: str, *names: str, optional: bool = False) -> list[Column]:
    columns = [column for name in names for column in SCHEMA[table] if column.name == name]
    return [replace(c, default="" if c.kind == "text" else nan) if optional else c for c in columns]


UNIT_TERMS = ("unit_commitment", "reserve_offers")
"""The tables with a row for a unit, whose columns may stand in any table of units."""

_TERMS = [
    *(column for table in UNIT_TERMS for column in SCHEMA[table][1:]),
    Column("ramp_mw", "number", "MW", nan, "", infinite=True),
    Column("initial_state", "number", "hours", nan, ""),
]
_SIZES = [Column(name, "number", "MW", nan, "") for name in _STEP_SIZES]


def _schema_role(table: str) -> Role:
    columns = [*(_extra(NUMBER) if table in NUMBERED else ()), *SCHEMA[table]]
    names = {column.name for column in columns}
    if table == "buses":
        columns += _extra("type")
    if table in ("units", *UNIT_TERMS):
        columns += [c for c in (*_TERMS, *_of("units", "fixed_cost")) if c.name not in names]
    columns += {"unit_steps": _SIZES, "reserve_zones": _extra("period")}.get(table, [])
    # A branch may be given by its two ends instead.
    if "branch" in names and not names & {"from_bus", "to_bus", "circuit"}:
        columns += [*_of("branches", "from_bus", "to_bus", optional=True), *_extra("circuit")]
    return _role(table, columns)


_UNIT_KEYS = [*_of("unit_steps", "unit", optional=True), *_of("units", "name", "bus", optional=True)]
ROLES = {table: _schema_role(table) for table in SCHEMA}
for _added in (
    _role("transformers", ROLES["branches"].columns.values(), "branches"),
    _role("loads", [*_of("units", "bus"), *_of("buses", "load_mw", "in_service"), *_extra("period")]),
    _role(
        "offers",
        [
            *_UNIT_KEYS,
            *_of("units", "price", "slope", "fixed_cost", "owner", "fuel", "min_mw", "max_mw", optional=True),
            *_of("units", "placeholder"),
            *_of("unit_steps", "to_mw", optional=True),
            *(Column(name, "number", "", nan, "") for name in ("model", "ncost")),
            *_SIZES,
            *_TERMS,
        ],
    ),
    _role("owners", [*_UNIT_KEYS, *_of("units", "owner")]),
    _role("coordinates", [*_of("units", "bus"), *_of("buses", "x", "y")]),
):
    ROLES.setdefault(_added.name, _added)

# These two are read apart from the others, because several sheets may have either role.
PROFILE = _role(
    "profile",
    [
        Column("hour", "row", "", None, ""),
        *_extra("date"),
        *_of("unit_steps", "unit"),
        *_of("units", "bus"),
        Column("name", "row", "", None, ""),
    ],
)
OUTAGES = _role(
    "outages",
    [
        *_of("unit_outages", "from_hour", "to_hour", "planned"),
        Column("duration", "number", "hours", nan, ""),
        *_of("unit_outages", "unit", optional=True),
        *_of("branch_outages", "branch", optional=True),
        *_of("branches", "from_bus", "to_bus", optional=True),
        *_extra("circuit", "element", "hour"),
    ],
)

WORDS = frozenset(
    word.lstrip("*")
    for role in (*ROLES.values(), PROFILE, OUTAGES)
    for tiers in role.spellings.values()
    for tier in tiers
    for word in tier
) | {"formatversion", "basemva"}
