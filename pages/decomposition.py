"""The Decomposition page: each price as energy, loss and congestion, and how much the policy matters."""

import math
from functools import partial

import streamlit as st

import engine
from engine.analysis.comparison import Comparison
from engine.report.policy_findings import comparison_sentences, decomposition_finding
from engine.topics import Topic, topic_of
from pages import _factor_sections, _failures, _policies, _policy_sections, _settings, _state, _text
from pages._policy_editor import editor
from pages._sensitivity import sensitivities
from pages._widgets import sections


def finding(comparison: Comparison) -> None:
    if len(comparison.policies) > 1:
        first, rest = comparison_sentences(comparison)
    elif comparison.policies:
        first, rest = (
            decomposition_finding(*comparison.policies.values()),
            "A comparison needs a second usable policy.",
        )
    else:
        first, rest = "None of these policies can be used.", "Correct one below, or reset the policies."
    _text.headline(first)
    if rest:
        _text.sentence(rest)
    _text.note(
        "Each price is energy + loss + congestion. A policy is the rule that splits it into the three."
    )


def notes(comparison: Comparison) -> None:
    """Each note once, after the names of its policies unless it is true of them all."""
    sources: dict[str, list[str]] = {}
    for label, decomposition in comparison.policies.items():
        for note in decomposition.warnings:
            sources.setdefault(note, []).append(label)
    for note in [note for note in sources if topic_of(note) == Topic.NO_LOSSES]:
        del sources[note]
        with st.container(horizontal=True, vertical_alignment="center", key="lossless"):
            _text.notice("info", note)
            if _settings.current()["model"] == "dc":
                _settings.other_model_button()
    everyone = len(comparison.policies)
    _text.warnings(
        [note if len(by) == everyone else f"{'; '.join(by)}: {note}" for note, by in sources.items()], most=1
    )


clearing = _failures.clearing_or_stop()
if math.isnan(clearing.summary["max_lmp"]):
    _text.headline("No bus has a price, so there is nothing to split.")
    st.page_link("clearing.py", label="See the clearing", icon=":material/price_check:")
    st.stop()

usable, refused = {}, {}
for label, policy in _policies.labelled().items():
    try:
        usable[label] = _state.of_clearing(_policies.split, policy)
    except engine.NodalisError as error:
        refused[label] = str(error)
comparison = Comparison(clearing, usable)

# What comes and goes has a container of its own, so that the editor keeps its place and stays open.
with st.container():
    finding(comparison)
editor()
with st.container():
    for label, reason in refused.items():
        _text.notice("error", reason, f"“{label}” is left out.")
    notes(comparison)
if usable:
    sections(
        {
            "Compare by bus": partial(_policy_sections.by_bus, comparison),
            "Components and network": partial(_policy_sections.components, comparison),
            "Congestion rights": partial(_policy_sections.rights, comparison),
            "Congestion by limit": partial(_factor_sections.by_limit, comparison),
            "Factors": partial(_factor_sections.factors, comparison),
            "Sensitivities": sensitivities,
        },
        key="decomposition_section",
    )
