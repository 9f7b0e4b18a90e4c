"""Have pandapower save networks and solve them. Run by its own Python: pandapower_networks.py FOLDER."""

import copy
import functools
import json
import sys
from pathlib import Path

import pandapower as pp
import pandapower.networks as examples
import pandas as pd

FREE = {"max_loading_percent": 100}


def line(net, start, end, km=30, **more):
    values = {"r_ohm_per_km": 0.06, "x_ohm_per_km": 0.4, "c_nf_per_km": 9, "max_i_ka": 1.0} | FREE | more
    return pp.create_line_from_parameters(net, start, end, km, **values)


def offer(net, table, bus, price, most, **cost):
    create = {"gen": pp.create_gen, "sgen": pp.create_sgen}[table]
    unit = create(net, bus, p_mw=0, min_p_mw=0, max_p_mw=most, controllable=True)
    pp.create_poly_cost(net, unit, table, price, **cost)
    return unit


def ring(curved=True):
    return copy.deepcopy(_ring(curved))


@functools.cache
def _ring(curved):
    """Two voltage levels. Line 0 is full, so every impedance shows in the prices."""
    net = pp.create_empty_network(sn_mva=7)
    for index, kv in ((10, 220), (11, 220), (12, 220), (20, 110), (21, 110)):
        pp.create_bus(net, kv, index=index, name=f"Süd {index}", zone=f"{kv} kV", geodata=(index, kv))
    pp.create_ext_grid(net, 10, min_p_mw=-50, max_p_mw=900, name="Grid")
    pp.create_poly_cost(net, 0, "ext_grid", 10, cp0_eur=55 * curved, cp2_eur_per_mw2=0.01 * curved)
    offer(net, "gen", 11, 30, 500, cp2_eur_per_mw2=0.02 * curved)
    offer(net, "sgen", 21, 45, 400, cp2_eur_per_mw2=0.03 * curved)
    line(net, 10, 11, max_i_ka=0.25, df=0.9, parallel=2, max_loading_percent=70)
    line(net, 10, 12, 70)
    line(net, 20, 21, 12)
    pp.create_transformer(net, 11, 20, "100 MVA 220/110 kV", parallel=3, **FREE)
    pp.create_transformer(net, 12, 21, "100 MVA 220/110 kV", parallel=3, **FREE)
    pp.create_load(net, 20, 200, scaling=1.1)
    pp.create_load(net, 11, 120)
    return net


def tapped(**tap):
    net = ring()
    rated = {"sn_mva": 150, "vn_hv_kv": 231, "vn_lv_kv": 107, "vk_percent": 14, "vkr_percent": 2}
    losses = {"pfe_kw": 900, "i0_percent": 4, "shift_degree": 1.5, "tap_neutral": 1, "tap_pos": 4}
    pp.create_transformer_from_parameters(
        net, 10, 20, **rated, **losses, **tap, df=0.9, max_loading_percent=80
    )
    net.load.p_mw *= 1.3
    return net


def tabular_tap():
    net = tapped(
        tap_side="lv", tap_changer_type="Tabular", tap_dependency_table=True, id_characteristic_table=0
    )
    steps = {"step": [3, 4], "voltage_ratio": [1, 1.04], "angle_deg": [0, -2.0], "vk_percent": [14.0, 17]}
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 0, "vkr_percent": 1.0, **steps})
    return net


def three_windings(side, at_star=False, opened=False):
    net = ring()
    low = pp.create_bus(net, 20, index=30)
    pp.create_load(net, low, 15)
    offer(net, "gen", low, 20, 90, cp2_eur_per_mw2=0.05)
    rated = {
        "vn_hv_kv": 225,
        "vn_mv_kv": 112,
        "vn_lv_kv": 21,
        "sn_hv_mva": 200,
        "sn_mv_mva": 150,
        "sn_lv_mva": 40,
    }
    short = {"vk_hv_percent": 12, "vk_mv_percent": 7, "vk_lv_percent": 9, "pfe_kw": 500, "i0_percent": 2}
    short |= {"vkr_hv_percent": 0.5, "vkr_mv_percent": 0.4, "vkr_lv_percent": 0.3}
    tap = {"tap_side": side, "tap_neutral": 0, "tap_pos": 3, "tap_step_percent": 2, "tap_step_degree": 20}
    tap |= {"tap_changer_type": "Ratio", "tap_at_star_point": at_star, "tap_min": -5, "tap_max": 5}
    pp.create_transformer3w_from_parameters(
        net, 10, 20, low, **rated, **short, **tap, shift_mv_degree=2, shift_lv_degree=150, **FREE
    )
    pp.create_switch(net, 20, 0, "t3", closed=not opened)
    return net


def switches():
    net = ring()
    for index in (40, 41, 42):
        pp.create_bus(net, 110, index=index)
        pp.create_load(net, index, 9)
    pp.create_switch(net, 20, 40, "b")
    pp.create_switch(net, 40, 41, "b", z_ohm=3)
    line(net, 41, 21)
    pp.create_switch(net, 21, 42, "b", closed=False)
    pp.create_switch(net, 11, line(net, 10, 11), "l", closed=False)
    pp.create_switch(
        net, 20, pp.create_transformer(net, 10, 20, "100 MVA 220/110 kV", **FREE), "t", closed=False
    )
    return net


def fixed_parts():
    net = ring()
    pp.create_sgen(net, 20, 30, scaling=0.5, controllable=False, type="PV", name="Roofs")
    pp.create_gen(net, 12, 25, controllable=False, min_p_mw=0, max_p_mw=99)
    pp.create_storage(net, 21, 8, 100, scaling=0.5)
    pp.create_shunt(net, 20, 5, p_mw=2, step=2, max_step=3, vn_kv=100)
    pp.create_ward(net, 21, 6, 1, 3, 1)
    pp.create_xward(net, 11, 4, 1, 2, 1, 1, 10, 1.0)
    pp.create_motor(net, 21, 9, 0.9, efficiency_percent=90, loading_percent=70)
    pp.create_impedance(net, 12, 11, 0.01, 0.3, 50)
    return net


def out_of_service():
    net = ring()
    pp.create_load(net, 20, 70, in_service=False)
    line(net, 10, 11, in_service=False)
    dead = pp.create_bus(net, 220, in_service=False)
    line(net, 10, dead)
    pp.create_load(net, dead, 40)
    pp.create_gen(net, 20, 0, min_p_mw=0, max_p_mw=300, controllable=True, in_service=False)
    return net


def demand_bids():
    net = ring()
    for bus, price, square in ((20, -60, -0.2), (21, -20, 0)):
        load = pp.create_load(net, bus, 10, min_p_mw=5, max_p_mw=120, controllable=True)
        pp.create_poly_cost(net, load, "load", price, cp2_eur_per_mw2=square, cp0_eur=3)
    store = pp.create_storage(net, 12, 0, 100, min_p_mw=-20, max_p_mw=30, controllable=True)
    pp.create_poly_cost(net, store, "storage", -12)
    pp.create_sgen(net, 11, 0, min_p_mw=0, max_p_mw=12, controllable=True)
    return net


def steps():
    net = ring(curved=False)
    net.poly_cost = net.poly_cost.iloc[2:]
    pp.create_pwl_cost(net, 0, "ext_grid", [[-50, 100, 8], [100, 900, 12]])
    pp.create_pwl_cost(net, 0, "gen", [[10, 60, 25], [60, 500, 33]])
    load = pp.create_load(net, 20, 10, min_p_mw=0, max_p_mw=40, controllable=True)
    pp.create_pwl_cost(net, load, "load", [[-40, -15, -20], [-15, 0, -70]])
    return net


def dc_line(start, end, set_point, most):
    net = ring()
    net.sn_mva = 1  # on any other base, rundcopp takes loss_mw for per unit
    pp.create_dcline(net, start, end, set_point, 4, 0.5, 1, 1, max_p_mw=most)
    pp.create_poly_cost(net, 0, "dcline", 1.5)
    return net


def no_limits():
    net = ring()
    net.line = net.line.drop(columns="max_loading_percent")
    return net


NETWORKS = {
    "ring": ring,
    "ratio_tap": lambda: tapped(tap_side="hv", tap_changer_type="Ratio", tap_step_percent=2.5),
    "low_side_tap": lambda: tapped(
        tap_side="lv", tap_changer_type="Ratio", tap_step_percent=2, tap_step_degree=-30
    ),
    "ideal_shifter": lambda: tapped(tap_side="hv", tap_changer_type="Ideal", tap_step_degree=1),
    "percent_shifter": lambda: tapped(tap_side="lv", tap_changer_type="Ideal", tap_step_percent=-1),
    "idle_tap": lambda: tapped(tap_side="hv", tap_step_percent=2.5),
    "tabular_tap": tabular_tap,
    "three_windings": lambda: three_windings("hv"),
    "medium_side_tap": lambda: three_windings("mv"),
    "star_point_tap": lambda: three_windings("mv", at_star=True),
    "high_star_point_tap": lambda: three_windings("hv", at_star=True),
    "open_winding": lambda: three_windings("lv", opened=True),
    "switches": switches,
    "fixed_parts": fixed_parts,
    "out_of_service": out_of_service,
    "demand_bids": demand_bids,
    "steps": steps,
    "dc_line": lambda: dc_line(10, 20, 10, 300),
    "full_dc_line": lambda: dc_line(10, 20, 10, 25),
    "backward_dc_line": lambda: dc_line(20, 10, -10, 25),
    "no_limits": no_limits,
    "case5": examples.case5,
    "case118": examples.case118,
}

if __name__ == "__main__":
    folder, results = Path(sys.argv[1]), {}
    for name, build in NETWORKS.items():
        net = build()
        pp.to_json(net, str(folder / f"{name}.json"))
        pp.rundcopp(net, PDIPM_COSTTOL=1e-10, PDIPM_COMPTOL=1e-9, PDIPM_GRADTOL=1e-9)
        supplied = net.res_bus.va_degree.notna()
        flows = net.res_line.p_from_mw.fillna(0).tolist()
        results[name] = {
            "cost": net.res_cost,
            "prices": net.res_bus.lam_p[supplied].to_dict(),
            "flows": flows,
        }
    (folder / "results.json").write_text(json.dumps(results))
    pp.to_json(examples.example_simple(), str(folder / "no_costs.json"))
    pp.to_pickle(ring(), str(folder / "ring.p"))
