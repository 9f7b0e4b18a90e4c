"""Work out the variables that a parsed .m file defines. Nothing in the file is ever executed."""

import numpy as np

from . import m_indexing as indexing
from . import m_syntax as syntax
from .m_constants import INDEX_FUNCTIONS
from .m_functions import call, require_function
from .m_operators import binary, span, unary
from .m_syntax import CodeError, Expression, Statement
from .m_values import (
    Array,
    Budget,
    Value,
    boxed,
    copied,
    is_cell,
    joined,
    kind_of,
    mask_of,
    numbers,
    scalar,
)

# These only print, so they cannot change a table.
PRINTING = frozenset({"clc", "disp", "display", "fprintf", "warning"})


def interpret(program: syntax.Program) -> dict[str, Value]:
    """The variables at the end of the program. Raises CodeError, with the line."""
    interpreter = _Interpreter()
    with np.errstate(all="ignore"):
        interpreter.run(program.body)
    return interpreter.variables


class _Interpreter:
    def __init__(self) -> None:
        self.variables: dict[str, Value] = {}
        self._budget = Budget()
        self._ends: list[int] = []  # what `end` means in each subscript being evaluated

    def run(self, body: list[Statement]) -> str:
        """Returns the keyword (break, continue or return) that ended the block early, if any."""
        for statement in body:
            try:
                if jump := self._statement(statement):
                    return jump
            except CodeError as error:
                error.line = error.line or statement.line
                raise
        return ""

    def _statement(self, statement: Statement) -> str:
        self._budget.step()
        match statement:
            case syntax.Jump():
                return statement.keyword
            case syntax.If():
                for condition, line, body in statement.branches:
                    if condition is None or self._holds(condition, line):
                        return self.run(body)
            case syntax.For():
                return self._loop(statement)
            case syntax.Clear():
                self._budget.step(len(statement.names))
                for name in statement.names or list(self.variables):
                    self.variables.pop(name, None)
            case syntax.Assignment(targets=[]):
                self._command(statement.value)
            case syntax.Assignment():
                self._assignment(statement.targets, statement.value)
        return ""

    def _holds(self, condition: Expression, line: int) -> bool:
        try:
            return self._is_true(self._value(condition))
        except CodeError as error:
            error.line = error.line or line
            raise

    def _is_true(self, value: Value) -> bool:
        self._budget.spend(numbers(value).size)
        mask = mask_of(value)
        return bool(mask.size and mask.all())

    def _loop(self, loop: syntax.For) -> str:
        values = _array(copied(self._value(loop.values), self._budget))
        self._budget.step(values.shape[1])
        for column in range(values.shape[1] if values.size else 0):
            self.variables[loop.variable] = values[:, column : column + 1]
            jump = self.run(loop.body)
            if jump in ("break", "return"):
                return jump if jump == "return" else ""
        return ""

    def _command(self, expression: Expression) -> None:
        if not isinstance(expression, syntax.Reference):
            # Most often the rest of a row or of a sum whose continuation mark is missing.
            raise CodeError("a value stands alone, outside any table or assignment")
        name = "" if expression.name in self.variables else expression.name
        if name == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self._budget.step(len(constants))
                self.variables |= {constant: scalar(number) for constant, number in constants.items()}
        elif name == "error":
            texts = [value for value in self._arguments(expression) if isinstance(value, str)]
            raise CodeError(f"the file stops itself with the error {' '.join(texts)[:200]!r}")
        elif name in PRINTING:
            self._arguments(expression)
        else:
            self._value(expression)

    def _assignment(self, targets: list[syntax.Reference], expression: Expression) -> None:
        values: list[Value | None]
        if len(targets) > 1:
            if not isinstance(expression, syntax.Reference) or expression.name in self.variables:
                raise CodeError("only a function can give several results")
            if len(expression.path) > 1:
                raise CodeError("several results cannot be indexed")
            require_function(expression.name)
            results = call(expression.name, self._arguments(expression), len(targets), self._budget)
            values = [copied(result, self._budget) for result in results]
        elif _deletes(targets[0], expression):
            values = [None]
        else:
            values = [copied(self._value(expression), self._budget)]
        for target, value in zip(targets, values, strict=True):
            if target.name != "~":
                self._store(target, value)

    def _store(self, target: syntax.Reference, value: Value | None) -> None:
        """Put the value at the target; None deletes what the target's subscript picks."""
        holder, name = self.variables, target.name
        self._budget.step(1 + len(target.path))
        for position, part in enumerate(target.path, 1):
            current = holder.get(name, np.empty((0, 0)))
            if isinstance(part, str):
                if isinstance(current, np.ndarray) and not current.size:
                    current = holder[name] = {}
                if not isinstance(current, dict):
                    raise CodeError(f"{name} is {kind_of(current)}, so it cannot have the field {part}")
                holder, name = current, part
            elif position < len(target.path):
                raise CodeError("assigning inside an array of structs or inside a cell is not supported")
            else:
                value = self._changed(_array(current), part, value)
        if value is not None:
            holder[name] = value

    def _changed(self, array: Array, part: syntax.Subscript, value: Value | None) -> Array:
        subscripts = self._subscripts(array, part)
        if value is None:
            return indexing.delete(array, subscripts, self._budget)
        if part.braces and any(s is None or numbers(s).size != 1 for s in subscripts):
            raise CodeError("braces can assign to only one cell at a time")
        return indexing.put(array, subscripts, boxed(value) if part.braces else value, self._budget)

    def _value(self, expression: Expression) -> Value:
        self._budget.step()
        match expression:
            case syntax.Constant():
                return expression.value
            case syntax.Reference():
                try:
                    return self._reference(expression)
                except CodeError as error:
                    error.line = error.line or expression.line
                    raise
            case syntax.Chain():
                return self._chain(expression)
            case syntax.Unary():
                return unary(expression.operator, self._value(expression.operand), self._budget)
            case syntax.Brackets():
                rows = [self._row(row, expression.cell) for row in expression.rows]
                if not rows:
                    return np.empty((0, 0), dtype=object if expression.cell else float)
                return joined(rows, 0, self._budget, [row.line for row in expression.rows])
            case syntax.Handle():
                return expression
            case syntax.End() if self._ends:
                return scalar(self._ends[-1])
        raise CodeError("'end' and a lone ':' have a meaning only in the subscript of a variable")

    def _row(self, row: syntax.Row, cell: bool) -> Value:
        try:
            items = [self._value(item) for item in row.items]
            if cell:
                # A constant that is already a cell array is a run of rows, not one cell's content.
                items = [
                    value if isinstance(item, syntax.Constant) and is_cell(value) else boxed(value)
                    for item, value in zip(row.items, items, strict=True)
                ]
            return joined(items, 1, self._budget)
        except CodeError as error:
            error.line = error.line or row.line
            raise

    def _chain(self, chain: syntax.Chain) -> Value:
        value = self._value(chain.first)
        for operator, operands in chain.links:
            self._budget.step()
            if operator in ("&&", "||"):
                left = self._is_true(value)
                value = scalar(
                    left if left == (operator == "||") else self._is_true(self._value(operands[0]))
                )
            elif operator == ":":
                value = span(self._budget, value, *map(self._value, operands))
            elif operands:
                value = binary(operator, value, self._value(operands[0]), self._budget)
            else:
                value = unary(operator, value, self._budget)
        return value

    def _reference(self, reference: syntax.Reference) -> Value:
        path = reference.path
        self._budget.step(len(path))
        if reference.name in self.variables:
            value = self.variables[reference.name]
        else:
            require_function(reference.name)
            value = call(reference.name, self._arguments(reference), 1, self._budget)[0]
            path = path[1:] if _is_call(reference) else path
        for part in path:
            if isinstance(part, str):
                if not isinstance(value, dict) or part not in value:
                    raise CodeError(f"{reference} is not defined")
                value = value[part]
                continue
            array = _array(value)
            value = indexing.take(array, self._subscripts(array, part), self._budget)
            if part.braces:
                if not is_cell(value) or value.size != 1:
                    raise CodeError("braces must pick exactly one cell of a cell array")
                value = value[0, 0]
        return value

    def _arguments(self, reference: syntax.Reference) -> list[Value]:
        if not _is_call(reference) or isinstance(first := reference.path[0], str):
            return []
        return [self._value(argument) for argument in first.arguments]

    def _subscripts(self, array: Array, part: syntax.Subscript) -> list[Value | None]:
        if len(part.arguments) not in (1, 2):
            raise CodeError(f"an array takes one or two subscripts, not {len(part.arguments)}")
        subscripts = []
        for axis, argument in enumerate(part.arguments):
            self._ends.append(array.size if len(part.arguments) == 1 else array.shape[axis])
            subscripts.append(None if isinstance(argument, syntax.Colon) else self._value(argument))
            self._ends.pop()
        return subscripts


def _array(value: Value) -> Array:
    if not isinstance(value, np.ndarray):
        raise CodeError(f"taking the parts of {kind_of(value)} is not supported")
    return value


def _is_call(reference: syntax.Reference) -> bool:
    return (
        bool(reference.path) and isinstance(first := reference.path[0], syntax.Subscript) and not first.braces
    )


def _deletes(target: syntax.Reference, expression: Expression) -> bool:
    """Whether the assignment has the form x(...) = []."""
    last = target.path[-1] if target.path else None
    empty = isinstance(expression, syntax.Brackets) and not expression.rows and not expression.cell
    return empty and isinstance(last, syntax.Subscript) and not last.braces
