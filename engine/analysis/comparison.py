"""Compare decomposition policies: by bus, and for congestion rights between two buses."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from ..arrays import Matrix
from ..case import find_bus
from ..clearing import Clearing
from ..errors import InputError
from .decomposition import Decomposition

COMPONENTS = ("energy", "loss", "congestion")


class Comparison:
    """Several decompositions of one clearing, each under a label of the caller's choice."""

    def __init__(self, clearing: Clearing, policies: Mapping[str, Decomposition]) -> None:
        self.clearing, self.policies = clearing, dict(policies)
        self._buses = clearing.buses

    def component(self, name: str) -> Matrix:
        """One component, in $/MWh, as (policies, buses)."""
        return np.array([decomposition.buses[name].to_numpy() for decomposition in self.policies.values()])

    def by_bus(self) -> pd.DataFrame:
        """One row for each policy and bus."""
        columns = ["policy", "bus", "name", "lmp", *COMPONENTS]
        parts = [decomposition.buses.assign(policy=label) for label, decomposition in self.policies.items()]
        return pd.concat(parts, ignore_index=True)[columns]

    def by_policy(self) -> pd.DataFrame:
        """The reference price, and how the market's surplus is split, under each policy."""
        columns = ["reference_price", "market_surplus", "loss_part", "congestion_part"]
        rows = [
            {"policy": label, **{key: d.summary[key] for key in columns}}
            for label, d in self.policies.items()
        ]
        return pd.DataFrame(rows)

    def path(self, source: int | str, sink: int | str, mw: float = 1.0) -> pd.DataFrame:
        """Sink less source under each policy, in $/MWh, and what that means for `mw` sent, in $/h.

        Injecting at the source and withdrawing at the sink is charged the price difference. A
        congestion right (FTR) pays back the difference in congestion, and the rest is unhedged.
        """
        if not np.isfinite(mw):
            raise InputError(f"The size of a congestion right must be a finite number of MW, but is {mw}.")
        start, end = (self._priced_bus(bus) for bus in (source, sink))
        table = pd.DataFrame({"policy": list(self.policies)})
        for name in ("lmp", *COMPONENTS):
            values = self.component(name)
            table[f"{name}_difference"] = values[:, end] - values[:, start]
        charge, payout = mw * table["lmp_difference"], mw * table["congestion_difference"]
        return table.assign(charge=charge, ftr_payout=payout, unhedged=charge - payout)

    def _priced_bus(self, bus: int | str) -> int:
        row = find_bus(self.clearing.case, bus)
        if np.isnan(self._buses["lmp"].iloc[row]):
            raise InputError(f"Bus {self._buses['name'].iloc[row]} has no price.")
        return row

    def ranked_buses(self) -> pd.DataFrame:
        """The range of each component across the policies, with the widest for congestion first."""
        spreads = {f"{name}_spread": np.ptp(self.component(name), axis=0) for name in COMPONENTS}
        table = self._buses[["bus", "name", "lmp"]].assign(**spreads).dropna(subset="lmp")
        keys = ["congestion_spread", "loss_spread"]
        return table.sort_values(keys, key=lambda s: -s.round(9), kind="stable", ignore_index=True)

    def ranked_paths(self, most: int = 20) -> pd.DataFrame:
        """The paths within an island on which the policy changes an FTR's payout most, per MW.

        Each path runs from its cheaper bus to its dearer one. For two policies, the paths that
        differ most join the buses where their difference is highest and lowest, so only those
        buses need to be paired.
        """
        congestion, lmp = self.component("congestion"), self._buses["lmp"].to_numpy()
        island = np.where(np.isnan(lmp), 0, self._buses["island"].to_numpy())
        pairs = [np.zeros((0, 2), np.intp)]
        for number in np.flatnonzero(np.bincount(island)[1:] > 1) + 1:
            here = np.flatnonzero(island == number)
            for one, other in combinations(congestion[:, here], 2):
                order = here[np.argsort(one - other, kind="stable")]
                pairs.append(np.array(np.meshgrid(order[:most], order[-most:])).reshape(2, -1).T)
        ends = np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0)
        ends = ends[ends[:, 0] != ends[:, 1]]
        source, sink = np.where((lmp[ends[:, 0]] <= lmp[ends[:, 1]])[:, None], ends, ends[:, ::-1]).T
        payouts = congestion[:, sink] - congestion[:, source]
        ids, names = self._buses["bus"].to_numpy(), self._buses["name"].to_numpy()
        table = pd.DataFrame(
            {
                "source": ids[source],
                "sink": ids[sink],
                "source_name": names[source],
                "sink_name": names[sink],
                "lmp_difference": lmp[sink] - lmp[source],
                "least_payout": payouts.min(axis=0),
                "most_payout": payouts.max(axis=0),
                "payout_spread": np.ptp(payouts, axis=0),
            }
        )
        return table.sort_values(
            "payout_spread", key=lambda s: -s.round(9), kind="stable", ignore_index=True
        )[:most]
