"""The parsed form of the part of the MATLAB language that case files use."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray


class CodeError(Exception):
    """Code that cannot be interpreted. The first caller that knows the line fills it in."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line


@dataclass(slots=True)
class Constant:
    """A number, a text, or a run of table rows that held nothing else."""

    value: NDArray[Any] | str


@dataclass(slots=True)
class Colon:
    """A subscript that takes a whole dimension."""


@dataclass(slots=True)
class End:
    """The last position, inside a subscript."""


@dataclass(slots=True)
class Handle:
    """@name."""

    name: str


@dataclass(slots=True)
class Subscript:
    arguments: list["Expression"]
    braces: bool


@dataclass(slots=True)
class Reference:
    """A variable or a function, and the fields and subscripts that follow it."""

    name: str
    path: list[str | Subscript]
    line: int

    def __str__(self) -> str:
        return ".".join([self.name, *(part for part in self.path if isinstance(part, str))])


@dataclass(slots=True)
class Unary:
    operator: str
    operand: "Expression"


@dataclass(slots=True)
class Chain:
    """Operators applied from left to right. A transpose has no operand, and a range one or two."""

    first: "Expression"
    links: list[tuple[str, list["Expression"]]]


@dataclass(slots=True)
class Row:
    items: list["Expression"]
    line: int


@dataclass(slots=True)
class Brackets:
    """[...], or {...} if `cell`."""

    rows: list[Row]
    cell: bool


Expression: TypeAlias = Constant | Colon | End | Handle | Reference | Unary | Chain | Brackets


@dataclass(slots=True)
class Assignment:
    """With no targets, an expression that stands alone."""

    targets: list[Reference]
    value: Expression
    line: int


@dataclass(slots=True)
class If:
    """Each condition with its line and its body. `else` has no condition."""

    branches: list[tuple[Expression | None, int, list["Statement"]]]
    line: int


@dataclass(slots=True)
class For:
    variable: str
    values: Expression
    body: list["Statement"]
    line: int


@dataclass(slots=True)
class Jump:
    """break, continue or return."""

    keyword: str
    line: int


@dataclass(slots=True)
class Clear:
    """With no names, every variable."""

    names: list[str]
    line: int


Statement: TypeAlias = Assignment | If | For | Jump | Clear


@dataclass(slots=True)
class Program:
    """A function and the names that it returns, or a script, which has none."""

    outputs: list[str]
    body: list[Statement]
