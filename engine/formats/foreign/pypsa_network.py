"""The market that PyPSA solves for a network's first snapshot alone, with its capacities fixed.

It is not read through powerio, which reads no netCDF and drops line types without saying so.
"""

from math import inf, nan

from .commitment import commit_pypsa
from .draft import Draft, Row, dc_limits
from .pypsa_branches import Types, line_columns, transformer_columns, with_type
from .pypsa_files import Network
from .records import Record

_RAMPS = ("ramp_limit_up", "ramp_limit_down")


def read_pypsa(draft: Draft, network: Network) -> None:
    _Reader(draft, network).read()


class _Reader:
    def __init__(self, draft: Draft, network: Network) -> None:
        self.draft, self.network = draft, network
        self.buses = network["buses"]

    def read(self) -> None:
        draft, network = self.draft, self.network
        if network.snapshot_count > 1:
            first = network.snapshot.text("snapshot") or network.snapshot.text("name")
            sentence = f"The network has {network.snapshot_count:,} snapshots, and only the first is read"
            draft.note(f"{sentence}: {{}}." if first else f"{sentence}.", *filter(None, [first]))
        self._add_buses()
        for name, unit in network["generators"].items():
            self._add_generator(name, unit)
        for name, store in network["storage_units"].items():
            self._add_storage_unit(name, store)
        for name, store in network["stores"].items():
            self._add_store(name, store)
        self._add_branches()
        for name, link in network["links"].items():
            self._add_link(name, link)
        for table in ("processes", "global_constraints"):
            if network.tables[table]:
                draft.leave_out(table.replace("_", " "))

    def _bus(self, element: Record, key: str = "bus") -> Row:
        return self.draft.bus(str(element.values.get(key, "")), element)

    def _active(self, element: Record) -> bool:
        """With investment periods, an asset exists from its build year to the end of its life."""
        if self.network.snapshot.has("period"):
            age = self.network.snapshot.number("period") - element.number("build_year", 0.0)
            if not 0 <= age < element.number("lifetime", inf):
                return False
        return element.flag("active", True)

    def _capacity(self, element: Record, nominal: str) -> float:
        if not element.flag(f"{nominal}_extendable", False):
            return element.number(nominal, 0.0)
        if self.network.solved or element.has(f"{nominal}_opt"):
            size, which = element.number(f"{nominal}_opt", 0.0), "the sizes that PyPSA chose"
        else:
            size = max(element.number(nominal, 0.0), element.number(f"{nominal}_min", 0.0))
            which = "their present sizes"
        sentence = (
            f"Extendable capacities are fixed at {which}, so capital costs are not in the prices: {{}}."
        )
        self.draft.note(sentence, element.place)
        return size

    def _range(self, element: Record, size: float, least_pu: float = 0.0) -> tuple[float, float]:
        """The bounds on p. A set point holds it."""
        if any(abs(element.number(key, inf)) < inf for key in ("e_sum_min", "e_sum_max")):
            self.draft.leave_out("energy limits")
        if any(abs(element.number(key, inf)) < inf for key in _RAMPS):
            if element.place.startswith("generators "):
                self.draft.note("Generators' ramp limits count only when a day is settled, not in one hour.")
            else:
                self.draft.leave_out("the ramp limits of links and storage")
        if element.has("p_set") and self.network.holds_set_points:
            self.draft.note("As in PyPSA, p_set holds the output of {}.", element.place)
            return element.number("p_set"), element.number("p_set")
        if element.number("p_set", 0.0):
            self.draft.note(
                "In a file from before PyPSA 1, p_set does not hold the output: {}.", element.place
            )
        low, high = element.number("p_min_pu", least_pu), element.number("p_max_pu", 1.0)
        if element.flag("committable", False):
            if not (self.network.solved or element.has("status")):
                self.draft.note(
                    "There is no commitment, so these may run below their minimum, in a settled day too: {}.",
                    element.place,
                )
                low = min(low, 0.0)
            else:
                self.draft.note("Committable units are on or off as PyPSA left them.")
                if not element.number("status", 1.0):
                    self.draft.note(
                        "These are off, so their maximum is 0 for a whole day too: {}.", element.place
                    )
                size *= element.number("status", 1.0)
        return (low and low * size), (high and high * size)

    def _offer(self, element: Record, size: float, sign: float = 1.0) -> Row:
        """The cost is per unit of p, of which `sign` times as much is fed into the bus."""
        curve = [point for point in element.items("marginal_cost-pw") if _given(point)]
        if not curve or not size:
            linear, square = (
                element.finite(key, 0.0) for key in ("marginal_cost", "marginal_cost_quadratic")
            )
            return self.draft.polynomial(element.place, [0.0, linear / sign, square / sign**2])
        # Each price holds up to its point.
        points = Record(element.place, {"marginal_cost": curve}).points("marginal_cost", "p_pu", "price")
        costs = [(points[0][0] * size, points[0][0] * size * points[0][1])]
        for share, price in points[1:]:
            costs.append((share * size, costs[-1][1] + (share * size - costs[-1][0]) * price))
        return self.draft.piecewise(element.place, sorted((sign * mw, cost) for mw, cost in costs))

    def _add_buses(self) -> None:
        placed = any(bus.number(axis, 0.0) for bus in self.buses.values() for axis in "xy")
        for name, bus in self.buses.items():
            position = {axis: bus.number(axis, 0.0) if placed else nan for axis in "xy"}
            area = bus.text("country") or bus.text("zone") or bus.text("area")
            self.draft.add_bus(name, area=area, base_kv=bus.positive("v_nom", 1.0), **position)
        for load in filter(self._active, self.network["loads"].values()):
            self._bus(load)["load_mw"] -= load.number("sign", -1.0) * load.number("p_set", 0.0)
        if any(shunt.number("g", 0.0) for shunt in self.network["shunt_impedances"].values()):
            self.draft.note("As in PyPSA's optimisation, shunt impedances draw no power.")

    def _add_unit(self, name: str, element: Record, bounds: tuple[float, float], size: float) -> None:
        sign = element.finite("sign", 1.0)
        if not sign:
            raise element.error("sign cannot be 0")
        low, high = (sign * bound for bound in bounds[:: 1 if sign > 0 else -1])
        row = {"name": name, "bus": self._bus(element)["bus"], "min_mw": low, "max_mw": high}
        row |= {"owner": element.text("owner"), "fuel": element.text("carrier")}
        self.draft.units.append(
            row | self._offer(element, size, sign) | {"in_service": self._active(element)}
        )

    def _add_generator(self, name: str, unit: Record) -> None:
        size = self._capacity(unit, "p_nom")
        self._add_unit(name, unit, self._range(unit, size), size)
        weights = (self.network.snapshot.number(key, 1.0) for key in ("generators", "stores", "weightings"))
        commit_pypsa(
            self.draft, self.draft.units[-1], name, unit, size, all(weight == 1 for weight in weights)
        )
        if unit.text("control") == "Slack":
            self._bus(unit)["reference"] = True

    def _hours(self) -> float:
        self.draft.note("Storage has only the energy that it starts with, and no value for what it keeps.")
        snapshot = self.network.snapshot
        return snapshot.positive("stores" if snapshot.has("stores") else "weightings", 1.0)

    def _add_storage_unit(self, name: str, store: Record) -> None:
        """Discharging is an offer at the marginal cost, and charging a bid at $0."""
        size, hours = self._capacity(store, "p_nom"), self._hours()
        low, high = self._range(store, size, -1.0)
        if low == high:
            self._add_unit(name, store, (low, high), size)
            return
        cyclic = store.flag("cyclic_state_of_charge", False)
        energy = store.number("inflow", 0.0) * hours
        energy += 0.0 if cyclic else store.number("state_of_charge_initial", 0.0)
        most = min(high, energy * store.number("efficiency_dispatch", 1.0) / hours)
        self._add_unit(name, store, (0.0, max(most, 0.0)), size)
        room = 0.0 if cyclic else size * store.number("max_hours", 1.0) - energy
        if room > 0 > low and store.number("efficiency_store", 1.0) > 0:
            free = {key: value for key, value in store.values.items() if not key.startswith("marginal_cost")}
            least = max(low, -room / store.number("efficiency_store", 1.0) / hours)
            self._add_unit(f"{name} charging", Record(store.place, free), (least, 0.0), size)

    def _add_store(self, name: str, store: Record) -> None:
        size, hours = self._capacity(store, "e_nom"), self._hours()
        start, bounds = store.number("e_initial", 0.0), (0.0, 0.0)
        if store.has("p_set") and self.network.holds_set_points:
            bounds = self._range(store, size)
        elif not store.flag("e_cyclic", False):
            full, empty = store.number("e_max_pu", 1.0), store.number("e_min_pu", 0.0)
            bounds = (start - (full and full * size)) / hours, (start - (empty and empty * size)) / hours
        self._add_unit(name, store, bounds, size)

    def _add_branches(self) -> None:
        for table, noun in (("lines", "line"), ("transformers", "transformer")):
            types = Types(self.draft, self.network, f"{noun}_types")
            for name, branch in self.network[table].items():
                start, end = self._bus(branch, "bus0"), self._bus(branch, "bus1")
                if table == "lines":
                    direct = self.buses[start["bus"]].text("carrier", "AC") == "DC"
                    columns = line_columns(self.draft, branch, types.of(branch), start, direct)
                else:
                    branch = with_type(branch, types.of(branch))
                    columns = transformer_columns(self.draft, branch)
                share = branch.number("s_max_pu", 1.0)
                row = {"name": name, "from_bus": start["bus"], "to_bus": end["bus"]}
                row |= {"rating_mw": share and share * self._capacity(branch, "s_nom")}
                self.draft.branches.append(row | {"in_service": self._active(branch)} | columns)

    def _add_link(self, name: str, link: Record) -> None:
        efficiency, size = link.finite("efficiency", 1.0), self._capacity(link, "p_nom")
        if efficiency <= 0 or any(link.has(f"bus{port}") for port in range(2, 10)):
            self.draft.leave_out("links with more than two buses or with no positive efficiency")
            return
        if link.has("efficiency-pw") or link.number("delay", 0.0):
            self.draft.leave_out("the delays and efficiency curves of links")
        row = {
            "name": name,
            "from_bus": self._bus(link, "bus0")["bus"],
            "to_bus": self._bus(link, "bus1")["bus"],
        }
        row |= dc_limits(*self._range(link, size), 1 - efficiency) | self._offer(link, size)
        self.draft.dc_lines.append(row | {"in_service": self._active(link)})


def _given(point: object) -> bool:
    """Curves with fewer points than the longest are filled up with blanks."""
    return not isinstance(point, list) or any(value == value and value != "" for value in point)
