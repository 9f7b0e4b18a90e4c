"""What the tests of the imports share."""

import random
import re

import engine
from engine.formats.foreign import parse_foreign


def read(content, name="case"):
    return parse_foreign({name: content.encode() if isinstance(content, str) else content}, name)


def folder_files(folder):
    return {f"{folder.name}/{path.name}": path.read_bytes() for path in folder.iterdir()}


def outcome(case):
    """The cost, and the price at each bus by its id as text."""
    clearing = engine.clear(case)
    return clearing.summary["cost"], dict(
        zip(clearing.buses.bus.astype(str), clearing.buses.lmp, strict=True)
    )


def noted(case, words):
    return any(words in note for note in case.notes)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


_ODD_VALUES = (
    b"",
    b"0",
    b"-1",
    b"2",
    b"1e308",
    b"1e-320",
    b"NaN",
    b"Infinity",
    b"null",
    b"x",
    b"[]",
    b"{}",
    b'"',
    b"\n",
)


def assert_mutations_are_handled(files, count, seed=0):
    """One replaced value gives a case or an InputError, and the mutations reach the reader."""
    chance, outcomes = random.Random(seed), set()
    values = [(name, match.span()) for name in files for match in re.finditer(rb"[\w.+-]+", files[name])]
    for _ in range(count):
        name, (start, end) = chance.choice(values)
        mutated = files[name][:start] + chance.choice(_ODD_VALUES) + files[name][end:]
        try:
            outcomes.add(repr(parse_foreign(files | {name: mutated}, "case")))
        except engine.InputError as error:
            outcomes.add(str(error))
    assert len(outcomes) > 1
