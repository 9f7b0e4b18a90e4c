"""Programs written against a release keep working: whatever `tests/data/public_api.json` lists must remain.

A release may add names, and arguments with defaults after the present ones. To record them, run this file.
"""

import argparse
import inspect
import json
from pathlib import Path

import pytest

import engine
from engine.cli.main import _parser

FILE = Path(__file__).parent / "data" / "public_api.json"


def arguments(function):
    parts = [part for part in inspect.signature(function).parameters.values() if part.name != "self"]
    return [
        "*" * (part.kind >= part.KEYWORD_ONLY)
        + part.name
        + ("" if part.default is part.empty else f"={part.default!r}")
        for part in parts
    ]


def surface():
    found = {}
    for name in engine.__all__:
        thing = getattr(engine, name)
        if not inspect.isclass(thing):
            found[name] = arguments(thing)
            continue
        members = [member for member in (*vars(thing), *inspect.get_annotations(thing)) if member[0] != "_"]
        found[name] = arguments(thing) if thing is engine.Case else []
        for member in members:
            value = vars(thing).get(member)
            found[f"{name}.{member}"] = arguments(value) if inspect.isfunction(value) else []
    [commands] = (
        action.choices for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    for name, command in commands.items():
        flags = (flag for action in command._actions for flag in action.option_strings)
        found[f"nodalis {name}"] = [f"*{flag}=" for flag in flags if flag not in ("-h", "--help")]
    return found


def is_kept(released, present):
    positional = [part for part in released if part[0] != "*"]
    added = [part for part in present if part not in released]
    return (
        present[: len(positional)] == positional
        and set(released) <= set(present)
        and all("=" in part for part in added)
    )


def test_nothing_that_was_released_is_gone_or_changed():
    present = surface()
    released = json.loads(FILE.read_text("utf-8"))
    assert [name for name, parts in released.items() if not is_kept(parts, present.get(name, ["gone"]))] == []


def test_every_public_name_is_recorded_and_documented():
    manual = (Path(__file__).parents[1] / "docs" / "usage.md").read_text("utf-8")
    assert set(surface()) == set(json.loads(FILE.read_text("utf-8")))
    assert [name for name in engine.__all__ if f"`{name}" not in manual] == []


@pytest.mark.parametrize("present", [["b=1", "a"], ["a", "b=2"], ["a", "b=1", "c"], ["a"]])
def test_a_break_is_caught(present):
    assert is_kept(["a", "b=1"], ["a", "b=1", "*c=0"])
    assert not is_kept(["a", "b=1"], present)


if __name__ == "__main__":
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in surface().items())
    FILE.write_text(f"{{\n{lines}\n}}\n", "utf-8")
