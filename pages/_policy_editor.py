"""The controls that choose the policies, and the paper's examples."""

from functools import partial
from typing import Any

import streamlit as st

from engine.text import listed
from pages import _diagram, _policies, _state, _text
from pages._policies import KINDS, REFERENCES, SLACKS, Policy
from pages._widgets import bound

_KIND_HELP = """A policy is the rule that splits a price into energy, loss and congestion.

- **Weights or one bus** form the *reference*: its price is the energy component, and losses and congestion
are measured from it. PJM and CAISO weight by load.
- **Independent**: the reference sets only the energy component, so it cannot change the gaps between buses.
- **General**: you set the energy component and the marginal buses' loss components. The rest follows."""
_PAPER_HELP = (
    "Replaces the open case with the example of Orfanogianni and Gross (2007), with losses. "
    "Their buses 0 to 5 are 1 to 6 here."
)


def editor() -> None:
    policies = _policies.chosen()
    with st.container(horizontal=True, gap="xsmall", key="policy_bar"):
        with st.expander("Choose the policies", icon=":material/tune:", key="policy_editor"):
            for place, policy in enumerate(policies):
                _row(place, policy, removable=len(policies) > _policies.FEWEST)
            with st.container(horizontal=True):
                full = len(policies) >= _policies.MOST
                st.button("Add a policy", on_click=_policies.add, disabled=full, icon=":material/add:")
                st.button(
                    "Reset the policies",
                    on_click=_policies.reset,
                    type="tertiary",
                    icon=":material/restart_alt:",
                )
        for label, examples, what in (
            ("Paper's cases (a) to (d)", _policies.PAPER_CASES, "Compares its four sets of weights."),
            ("Paper's Table II", _policies.PAPER_TABLE_II, "Gives the independent policy four references."),
        ):
            st.button(
                label,
                on_click=_policies.open_paper,
                args=(examples,),
                help=f"{_PAPER_HELP} {what}",
                icon=":material/menu_book:",
            )


def _row(place: int, policy: Policy, removable: bool) -> None:
    def field(name: str) -> dict[str, Any]:
        return bound(f"policy_{place}_{name}", getattr(policy, name), partial(_policies.edit, place, name))

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.selectbox(
            f"Policy {place + 1}",
            list(KINDS),
            format_func=KINDS.__getitem__,
            help=_KIND_HELP,
            width=200,
            **field("kind"),
        )
        if policy.kind not in SLACKS:
            st.selectbox(
                "Reference",
                list(REFERENCES),
                format_func=REFERENCES.__getitem__,
                help="What sets the energy component.",
                width=200,
                **field("reference"),
            )
        if policy.basis == "bus":
            _diagram.bus_box("Reference bus", width=220, **field("bus"))
        elif policy.basis == "weights":
            help = "Each bus's id or name and its weight, such as 1=0.4, 2=0.6. They are scaled to sum to 1."
            st.text_input("Weights (bus=weight)", help=help, width=260, **field("weights"))
        elif policy.basis == "price":
            st.number_input(r"Reference price (\$/MWh)", step=1.0, width=180, **field("price"))
        if policy.kind == "general":
            st.text_input(
                r"Loss components (bus=\$/MWh)",
                placeholder="0 at every marginal bus",
                help="Such as 1=0.2, 2=-0.1. A bus is marginal if an offer or bid there is free to move.",
                width=260,
                **field("marginal_losses"),
            )
        st.button(
            "Remove",
            key=f"remove_{place}",
            on_click=_policies.remove,
            args=(place,),
            disabled=not removable,
            type="tertiary",
            icon=":material/close:",
        )
    if policy.kind == "general":
        buses, names = (
            _state.of_clearing(_policies.split, Policy("load")).buses,
            _state.of_case(_diagram.bus_options),
        )
        _text.note(f"Marginal now: {listed([names[row] for row in buses.index[buses['marginal']]], 30)}.")
