"""The same markets in other tools. Files are read without Nodalis, so agreement checks its reader too.

PYPOWER takes the file's tables. pandapower and PyPSA get the DC model that MATPOWER makes of them:
a tap multiplies the reactance, a shunt is a load, and an angle limit is a limit on the flow.
"""

from pathlib import Path
from typing import Any

import numpy as np

from .worker import Job

SECURE_RATINGS = 1.25
"""With its own ratings the 500-bus case has no secure dispatch, and PyPSA has no overload price."""

_UNLIMITED_MW = 1e6


def matpower_tables(path: Path) -> dict[str, Any]:
    text = path.read_text(encoding="utf-8")
    tables = {
        table: np.loadtxt(
            text.split(f"mpc.{table} = [")[1].split("];")[0].replace(";", "").splitlines(), comments="%"
        )
        for table in ("bus", "gen", "branch", "gencost")
    }
    tables["gen"] = np.pad(tables["gen"], ((0, 0), (0, 21 - tables["gen"].shape[1])))
    return {"version": "2", "baseMVA": float(text.split("mpc.baseMVA =")[1].split(";")[0]), **tables}


def comparable(path: Path) -> dict[str, Any]:
    """For N-1: PyPSA has one limit for each branch, and HiGHS stalls on its quadratic offers."""
    tables = matpower_tables(path)
    tables["branch"][:, 5] *= SECURE_RATINGS
    tables["branch"][:, 11:13] = -np.inf, np.inf
    tables["gencost"][:, 4] = 0
    return tables


class Model:
    """What is in service in a PGLib case. A reactance is in radians per MW."""

    def __init__(self, tables: dict[str, Any]) -> None:
        bus, on = tables["bus"][tables["bus"][:, 1] != 4], tables["gen"][:, 7] > 0
        gen, branch = tables["gen"][on], tables["branch"][tables["branch"][:, 10] > 0]
        self.buses, self.load = bus[:, 0].astype(int), bus[:, 2] + bus[:, 4]
        self.unit_buses, self.most, self.least = gen[:, 0].astype(int), gen[:, 8], gen[:, 9]
        self.quadratic, self.linear, self.constant = tables["gencost"][on, 4:7].T
        self.slack = int(np.argmax(self.most - self.least))
        self.ends, self.shift = branch[:, :2].astype(int), branch[:, 9]
        self.reactance = branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8]) / tables["baseMVA"]
        # One limit serves both ways, so a phase shifter gets the wider of its two angle limits. If the
        # other should bind, the check of the answer shows it.
        angle = np.maximum(branch[:, 12] - self.shift, self.shift - branch[:, 11])
        rating = np.where(branch[:, 5] > 0, branch[:, 5], _UNLIMITED_MW)
        self.rating = np.minimum(rating, np.radians(angle) / abs(self.reactance))

    def answer(self, dispatch: Any, prices: Any) -> dict[str, Any]:
        cost = (self.quadratic * dispatch**2 + self.linear * dispatch + self.constant).sum()
        return _answer(cost, self.buses, prices)


def _answer(cost: float, buses: Any, prices: Any) -> dict[str, Any]:
    return {
        "cost": float(cost),
        "prices": {str(int(b)): float(p) for b, p in zip(buses, prices, strict=True)},
    }


def _run_pypower(tables: dict[str, Any]) -> Any:
    from pypower.api import ppoption, rundcopf

    result = rundcopf(tables, ppoption(VERBOSE=0, OUT_ALL=0))
    if not result["success"]:
        raise RuntimeError("the solver did not converge")
    return result


def _pandapower_network(path: Path) -> tuple[Model, Any]:
    import pandapower as pp

    # On a base of 100 MVA and 10 kV, one ohm is one per unit.
    model, net = Model(matpower_tables(path)), pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, len(model.buses), 10.0, index=model.buses)
    pp.create_loads(net, model.buses, model.load, controllable=False)
    # One unit must be the slack, and pandapower looks up costs by position.
    slack = model.slack
    rest = np.arange(len(model.most)) != slack
    pp.create_ext_grid(net, model.unit_buses[slack], min_p_mw=model.least[slack], max_p_mw=model.most[slack])
    pp.create_poly_cost(net, 0, "ext_grid", model.linear[slack], cp2_eur_per_mw2=model.quadratic[slack])
    limits = {"min_p_mw": model.least[rest], "max_p_mw": model.most[rest]}
    units = pp.create_sgens(net, model.unit_buses[rest], 0.0, controllable=True, **limits)
    pp.create_poly_costs(
        net, units, "sgen", model.linear[rest], cp2_eur_per_mw2=model.quadratic[rest], check=False
    )
    line = model.shift == 0
    pp.create_lines_from_parameters(
        net,
        *model.ends[line].T,
        length_km=1.0,
        r_ohm_per_km=0.0,
        x_ohm_per_km=100 * model.reactance[line],
        c_nf_per_km=0.0,
        max_i_ka=model.rating[line] / (10 * np.sqrt(3)),
        max_loading_percent=100.0,
    )
    if not line.all():
        pp.create_transformers_from_parameters(
            net,
            *model.ends[~line].T,
            sn_mva=model.rating[~line],
            vn_hv_kv=10.0,
            vn_lv_kv=10.0,
            vkr_percent=0.0,
            vk_percent=100 * (model.reactance * model.rating)[~line],
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=model.shift[~line],
            max_loading_percent=100.0,
        )
    return model, net


def _run_pandapower(given: tuple[Model, Any]) -> tuple[Model, Any]:
    import pandapower as pp

    pp.rundcopp(given[1])
    return given


def _pandapower_answer(solved: tuple[Model, Any]) -> dict[str, Any]:
    model, net = solved
    dispatch = np.insert(net.res_sgen["p_mw"].to_numpy(), model.slack, net.res_ext_grid["p_mw"].iloc[0])
    return model.answer(dispatch, net.res_bus["lam_p"].loc[model.buses])


def _names(kind: str, numbers: Any) -> list[str]:
    return [f"{kind} {number}" for number in numbers]


def _pypsa_network(tables: dict[str, Any]) -> tuple[Model, Any]:
    import pypsa

    model, network = Model(tables), pypsa.Network()
    buses, size = _names("bus", model.buses), np.maximum(np.maximum(abs(model.least), abs(model.most)), 1)
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=model.load)
    network.add(
        "Generator",
        _names("unit", range(len(size))),
        bus=_names("bus", model.unit_buses),
        p_nom=size,
        p_min_pu=model.least / size,
        p_max_pu=model.most / size,
        marginal_cost=model.linear,
        marginal_cost_quadratic=model.quadratic,
    )

    def add_branches(kind: str, chosen: Any, **columns: Any) -> None:
        start, end = (_names("bus", ends) for ends in model.ends[chosen].T)
        columns = {name: values[chosen] for name, values in {**columns, "s_nom": model.rating}.items()}
        network.add(kind, _names("branch", np.flatnonzero(chosen)), bus0=start, bus1=end, **columns)

    add_branches("Line", model.shift == 0, x=model.reactance)
    if model.shift.any():
        add_branches(
            "Transformer", model.shift != 0, x=model.reactance * model.rating, phase_shift=model.shift
        )
    return model, network


def _pypsa_with_outages(path: Path) -> tuple[Model, Any, list[tuple[str, str]]]:
    """Every branch may fail, but for those that would split the network."""
    import networkx as nx

    model, network = _pypsa_network(comparable(path))
    ends = model.ends.tolist()
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(map(tuple, ends)))))
    outages = [
        ("Transformer" if model.shift[row] else "Line", f"branch {row}")
        for row, pair in enumerate(ends)
        if frozenset(pair) not in bridges
    ]
    return model, network, outages


def _run_pypsa(given: tuple[Any, ...]) -> tuple[Any, ...]:
    import pandas as pd

    _, network, *outages = given
    # The direct interface spares writing the problem to a file.
    options = {"io_api": "direct", "log_to_console": False, "threads": 1}
    if outages:
        failing = pd.MultiIndex.from_tuples(outages[0])
        _, condition = network.optimize.optimize_security_constrained(branch_outages=failing, **options)
    else:
        _, condition = network.optimize(**options)
    if condition != "optimal":
        raise RuntimeError(f"the solver ended with the status {condition}")
    return given


def _pypsa_answer(solved: tuple[Any, ...]) -> dict[str, Any]:
    model: Model = solved[0]
    dispatch = solved[1].generators_t.p.iloc[0][_names("unit", range(len(model.most)))]
    return model.answer(
        dispatch.to_numpy(), solved[1].buses_t.marginal_price.iloc[0][_names("bus", model.buses)]
    )


JOBS = {
    "pypower": Job(
        matpower_tables, _run_pypower, lambda found: _answer(found["f"], *found["bus"][:, [0, 13]].T)
    ),
    "pandapower": Job(_pandapower_network, _run_pandapower, _pandapower_answer),
    "pypsa": Job(lambda path: _pypsa_network(matpower_tables(path)), _run_pypsa, _pypsa_answer),
    "pypsa-secure": Job(_pypsa_with_outages, _run_pypsa, _pypsa_answer),
}
