"""pandapower's lines, transformers, impedances and switches, as its DC optimal power flow models them."""

import cmath
import math

from .draft import Draft, Row, impedance, ratings
from .pandapower_tables import Net
from .records import Record

_SIDES = ("hv", "mv", "lv")
_SWITCH_IMPEDANCE = complex(0.5, 1) / abs(complex(0.5, 1))  # rundcopp's ratio of R to X


def add_branches(draft: Draft, net: Net) -> None:
    opened = {
        (switch.text("et"), switch.whole("element"), switch.whole("bus"))
        for switch in net["switch"].values()
        if not switch.flag("closed", True)
    }

    def closed(kind: str, index: int, element: Record, *ends: str) -> bool:
        cut = any((kind, index, element.whole(end)) in opened for end in ends)
        if cut and element.flag("in_service", True):
            draft.note("An open switch puts its branch out of service: {}.", element.place)
        return element.flag("in_service", True) and not cut

    steps = {
        (step.whole("id_characteristic"), step.number("step")): step
        for step in net["trafo_characteristic_table"].values()
    }
    for index, line in net["line"].items():
        draft.branches.append(
            _line(draft, line) | {"in_service": closed("l", index, line, "from_bus", "to_bus")}
        )
    for index, trafo in net["trafo"].items():
        row = _two_windings(draft, _at_its_step(draft, trafo, steps))
        draft.branches.append(row | {"in_service": closed("t", index, trafo, "hv_bus", "lv_bus")})
    for index, trafo in net["trafo3w"].items():
        live = [closed("t3", index, trafo, f"{side}_bus") for side in _SIDES]
        _add_three_windings(draft, _at_its_step(draft, trafo, steps), live)
    for element in net["impedance"].values():
        series = complex(element.number("rft_pu"), element.number("xft_pu"))
        row = _ends(draft, element, "from_bus", "to_bus") | ratings(element.positive("sn_mva"))
        row |= impedance(series * draft.base_mva / element.positive("sn_mva"))
        draft.branches.append(row | {"in_service": element.flag("in_service", True)})
    for switch in net["switch"].values():
        if switch.text("et") == "b":
            row = _ends(draft, switch, "bus", "element")
            row |= impedance(_per_unit(draft, row, max(switch.number("z_ohm", 0.0), 0) * _SWITCH_IMPEDANCE))
            draft.branches.append(row | {"in_service": switch.flag("closed", True)})
            draft.note("Each switch between buses became a branch, which is out of service if it is open.")


def _ends(draft: Draft, element: Record, start: str, end: str) -> Row:
    first, second = (draft.bus(element.whole(key), element)["bus"] for key in (start, end))
    return {"name": element.text("name"), "from_bus": first, "to_bus": second}


def _per_unit(draft: Draft, row: Row, ohms: complex) -> complex:
    return complex(ohms * draft.base_mva / draft.buses[row["from_bus"]]["base_kv"] ** 2)


def _rating(draft: Draft, element: Record, full_mva: float) -> Row:
    if not element.has("max_loading_percent") and full_mva:
        draft.note("As in pandapower, a branch without max_loading_percent has no rating: {}.", element.place)
        return ratings(0)
    share = element.number("max_loading_percent", 0.0) / 100 * element.number("df", 1.0)
    return ratings(full_mva * share * element.positive("parallel", 1.0))


def _line(draft: Draft, line: Record) -> Row:
    row = _ends(draft, line, "from_bus", "to_bus")
    ohms = complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km")) * line.number("length_km")
    full = math.sqrt(3) * line.number("max_i_ka", 0.0) * draft.buses[row["from_bus"]]["base_kv"]
    return (
        row
        | impedance(_per_unit(draft, row, ohms) / line.positive("parallel", 1.0))
        | _rating(draft, line, full)
    )


def _at_its_step(draft: Draft, trafo: Record, steps: dict[tuple[int, float], Record]) -> Record:
    """A transformer whose values depend on its tap, with those of its present step."""
    if trafo.flag("tap_dependent_impedance", False):
        draft.leave_out("the change of transformers' impedances with their taps")
    if not trafo.flag("tap_dependency_table", False):
        return trafo
    step = steps.get((trafo.whole("id_characteristic_table"), trafo.number("tap_pos")))
    if step is None:
        raise trafo.error("trafo_characteristic_table has no row for its tap position")
    return Record(
        trafo.place, {**trafo.values, **{key: step.values[key] for key in step.values if step.has(key)}}
    )


def _tap_factor(trafo: Record, tap: str) -> complex:
    """What a tap changer multiplies the voltage of its winding by."""
    if tap == "tap" and trafo.flag("tap_dependency_table", False):
        return cmath.rect(trafo.positive("voltage_ratio"), math.radians(trafo.finite("angle_deg", 0.0)))
    if f"{tap}_changer_type" in trafo.values:
        kind = trafo.text(f"{tap}_changer_type")
    else:  # before pandapower 3
        kind = "Ideal" if trafo.flag(f"{tap}_phase_shifter", False) else "Ratio"
    if not (trafo.has(f"{tap}_pos") and trafo.has(f"{tap}_neutral")):
        return 1
    steps = trafo.finite(f"{tap}_pos") - trafo.finite(f"{tap}_neutral")
    change = steps * trafo.finite(f"{tap}_step_percent", 0.0) / 100
    angle = math.radians(trafo.finite(f"{tap}_step_degree", 0.0))
    if kind == "Ideal":
        if abs(change) > 2 or abs(steps * angle) > math.pi:
            raise trafo.error("its tap shifts the phase by more than 180 degrees")
        return cmath.rect(1, steps * angle if angle else 2 * math.asin(change / 2))
    return 1 + cmath.rect(change, angle) if kind in ("Ratio", "Symmetrical") else 1


def _short_circuit(trafo: Record, side: str) -> complex:
    """The impedance in per unit of the transformer's own base."""
    size, real = trafo.finite(f"vk{side}_percent") / 100, trafo.finite(f"vkr{side}_percent") / 100
    if abs(real) > abs(size):
        raise trafo.error(f"vkr{side}_percent cannot be above vk{side}_percent")
    return complex(real, math.copysign(math.sqrt(size**2 - real**2), size))


def _winding_pair(
    draft: Draft, trafo: Record, series: complex, mva: float, ratios: list[complex], magnetised: bool
) -> Row:
    """The impedance, tap and shift between two windings, whose complex turns are in p.u. of their buses."""
    if magnetised:
        # pandapower puts the magnetising admittance in the middle of a T, which adds to the series impedance.
        iron, total = trafo.finite("pfe_kw", 0.0) / 1000 / mva, trafo.finite("i0_percent", 0.0) / 100
        shunt = complex(iron, -math.sqrt(max(total**2 - iron**2, 0)))
        shares = (trafo.finite(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance"))
        first = complex(series.real * next(shares), series.imag * next(shares))
        series += first * (series - first) * shunt
    tap = ratios[0] / ratios[1]
    return impedance(series * draft.base_mva / mva * abs(ratios[1]) ** 2) | {
        "tap": abs(tap),
        "shift_deg": math.degrees(cmath.phase(tap)),
    }


def _turns(draft: Draft, trafo: Record, side: str) -> complex:
    return complex(trafo.positive(f"vn_{side}_kv") / draft.bus(trafo.whole(f"{side}_bus"), trafo)["base_kv"])


def _two_windings(draft: Draft, trafo: Record) -> Row:
    turns = {side: _turns(draft, trafo, side) for side in ("hv", "lv")}
    for tap in ("tap", "tap2"):
        if trafo.text(f"{tap}_side") in turns:
            turns[trafo.text(f"{tap}_side")] *= _tap_factor(trafo, tap)
    mva, series = trafo.positive("sn_mva"), _short_circuit(trafo, "")
    row = _winding_pair(draft, trafo, series, mva, list(turns.values()), magnetised=True)
    row |= {key: row[key] / trafo.positive("parallel", 1.0) for key in ("resistance_pu", "reactance_pu")}
    row["shift_deg"] += trafo.number("shift_degree", 0.0)
    return _ends(draft, trafo, "hv_bus", "lv_bus") | row | _rating(draft, trafo, mva)


def _add_three_windings(draft: Draft, trafo: Record, live: list[bool]) -> None:
    """Three two-winding transformers: from the high side to a star point, and from there to the others."""
    name, high = trafo.text("name") or trafo.place, draft.bus(trafo.whole("hv_bus"), trafo)
    star = draft.add_star_bus(name, high)
    draft.buses[star] |= {"base_kv": high["base_kv"], "in_service": any(live)}
    sizes = [trafo.positive(f"sn_{side}_mva") for side in _SIDES]
    # vk_hv is between the high and medium sides, vk_mv medium and low, and vk_lv low and high.
    between = [_short_circuit(trafo, f"_{_SIDES[k]}") / min(sizes[k], sizes[(k + 1) % 3]) for k in range(3)]
    for k, side in enumerate(_SIDES):
        outer, inner = _turns(draft, trafo, side), _turns(draft, trafo, "hv")
        if trafo.text("tap_side") == side:
            if trafo.flag("tap_at_star_point", False):
                inner /= _tap_factor(trafo, "tap")
            else:
                outer *= _tap_factor(trafo, "tap")
        series = (sum(between) / 2 - between[(k + 1) % 3]) * sizes[k]
        order = -1 if k else 1
        magnetised = trafo.text("loss_side", "hv") == side
        row = _winding_pair(draft, trafo, series, sizes[k], [outer, inner][::order], magnetised)
        row["shift_deg"] += trafo.number(f"shift_{side}_degree", 0.0)
        row["from_bus"], row["to_bus"] = [trafo.whole(f"{side}_bus"), star][::order]
        row |= {"name": f"{name} {side}", "in_service": live[k]}
        draft.branches.append(row | _rating(draft, trafo, sizes[k]))
