"""Numbers and lists as they are written in sentences."""

from collections.abc import Sequence

HALF_CENT = 0.005
"""An amount of money below this prints as zero."""


def dollars(value: float, digits: int = 2) -> str:
    """$1,234.50, or -$3.00."""
    rounded = round(value, digits)
    return f"{'-' if rounded < 0 else ''}${abs(rounded):,.{digits}f}"


def megawatts(value: float) -> str:
    """1,234.5 MW, with three significant digits below 10 MW."""
    if 0 < abs(value) < 10:
        return f"{value:.3g} MW"
    # Two routes to 396.25 must print alike, whichever side of it rounding error leaves them.
    return f"{round(float(value), 5) + 0.0:,.1f}".removesuffix(".0") + " MW"


def counted(count: int, singular: str, plural: str = "") -> str:
    """1 limit, 3 limits."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(items: Sequence[object], most: int = 5) -> str:
    """A, B and C; or, past `most` items, A, B and 7 more."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def in_sentence(name: str) -> str:
    """A name as it reads after other words: "line A-B", but "Solitude"."""
    ours = (
        "Line ",
        "Transformer ",
        "Interface ",
        "Angle limit ",
        "Unserved load ",
        "Spilled supply ",
        "Overload of ",
    )
    return name[0].lower() + name[1:] if name.startswith(ours) else name
