"""Parse .m text into statements, with MATLAB's precedence and its rules for spaces in brackets."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from . import m_syntax as syntax
from .bounds import MAX_NESTING
from .m_syntax import CodeError, Expression, Statement
from .m_tokens import Token, tokens

_LEVELS = ("||", "&&", "|", "&", "== ~= < <= > >=", ":", "+ -", "* / .* ./", "^ .^ ' .'")
_PRECEDENCE = {operator: level for level, group in enumerate(_LEVELS) for operator in group.split()}
_POWER = _PRECEDENCE["^"]
_SEPARATORS = ("newline", ";", ",")
_BLOCK_ENDS = ("end", "endif", "endfor", "endfunction", "elseif", "else", "function", "eof")


def parse(text: str) -> syntax.Program:
    """Raises CodeError at the first construct outside the supported language."""
    return _Parser(text).program()


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = tokens(text)
        self._token = next(self._tokens)
        self._next = next(self._tokens)
        self._depth = self._loops = 0
        self._target = ""

    def program(self) -> syntax.Program:
        self._skip_separators()
        outputs = self._header() if self._accept("function") else []
        body = self._block()
        if outputs and self._accept("end", "endfunction"):
            self._skip_separators()
        if self._token.kind == "function":
            raise CodeError("a second function in the file is not supported", self._token.line)
        self._expect("eof")
        return syntax.Program(outputs, body)

    def _header(self) -> list[str]:
        line = self._token.line
        outputs = self._names("]") if self._accept("[") else [self._expect("name").value]
        if not outputs or not self._accept("="):
            raise CodeError("the function returns nothing; a case starts with 'function mpc = name'", line)
        # The name is never used, and files named like case-9.m or 9bus.m often repeat theirs here.
        while self._token.kind in ("name", "number", "-", "."):
            self._advance()
        if self._accept("("):
            self._names(")")
        return outputs

    def _names(self, closing: str) -> list[str]:
        names = []
        while not self._accept(closing):
            names.append(self._expect("name").value)
            self._accept(",")
        return names

    def _block(self) -> list[Statement]:
        body = []
        with self._nested():
            self._skip_separators()
            while self._token.kind not in _BLOCK_ENDS:
                body.append(self._statement())
                if self._token.kind not in (*_SEPARATORS, *_BLOCK_ENDS):
                    raise self._unexpected()
                self._skip_separators()
        return body

    def _statement(self) -> Statement:
        first, line = self._token, self._token.line
        self._target = ""
        if self._accept("if"):
            return self._if(line)
        if self._accept("for"):
            return self._for(line)
        if self._accept("return") or (self._loops and self._accept("break", "continue")):
            return syntax.Jump(first.kind, line)
        if first.kind == "name" and first.value == "clear" and self._next.kind not in ("=", "(", "."):
            self._advance()
            names = []
            while self._token.kind == "name":
                names.append(self._advance().value)
            return syntax.Clear([] if names in (["all"], ["variables"]) else names, line)
        if first.kind == "name" and self._next.kind in ("name", "number", "text"):
            raise CodeError(f"the command '{first.value[:40]}' is not supported", line)
        left = self._expression()
        if not self._accept("="):
            return syntax.Assignment([], left, line)
        several = isinstance(left, syntax.Brackets) and not left.cell and len(left.rows) == 1
        items = left.rows[0].items if isinstance(left, syntax.Brackets) and several else [left]
        targets = [item for item in items if isinstance(item, syntax.Reference)]
        if len(targets) < len(items):
            raise CodeError("the left side of = must be a variable", line)
        self._target = str(targets[0])
        return syntax.Assignment(targets, self._expression(), line)

    def _if(self, line: int) -> syntax.If:
        statement = syntax.If([(self._expression(), line, self._block())], line)
        while self._token.kind == "elseif":
            branch_line = self._advance().line
            statement.branches.append((self._expression(), branch_line, self._block()))
        if self._accept("else"):
            statement.branches.append((None, line, self._block()))
        self._close("if", line)
        return statement

    def _for(self, line: int) -> syntax.For:
        parenthesised = self._accept("(")
        variable = self._expect("name").value
        self._expect("=")
        values = self._expression()
        if parenthesised:
            self._expect(")")
        self._loops += 1
        body = self._block()
        self._loops -= 1
        self._close("for", line)
        return syntax.For(variable, values, body, line)

    def _close(self, keyword: str, line: int) -> None:
        if not self._accept("end", f"end{keyword}"):
            raise CodeError(f"this '{keyword}' has no 'end'", line)

    def _expression(self, in_list: bool = False, lowest: int = 0) -> Expression:
        first = self._operand(in_list, _POWER)
        links: list[tuple[str, list[Expression]]] = []
        while (level := _PRECEDENCE.get(self._token.kind, -1)) >= lowest:
            # [1 -2] has two elements, while [1 - 2] and [1-2] have one.
            if in_list and self._token.kind in ("+", "-") and self._token.spaced and not self._next.spaced:
                break
            operator = self._advance().kind
            if operator in ("'", ".'"):
                operands = []
            elif level == _POWER:
                operands = [self._operand(in_list, _POWER + 1)]
            else:
                with self._nested():
                    operands = [self._expression(in_list, level + 1)]
                    if operator == ":" and self._accept(":"):
                        operands.append(self._expression(in_list, level + 1))
            links.append((operator, operands))
        return syntax.Chain(first, links) if links else first

    def _operand(self, in_list: bool, under_sign: int) -> Expression:
        """One operand. A sign before it also covers the operators from level `under_sign` up."""
        token = self._token
        if self._accept("number"):
            return syntax.Constant(np.array([[token.value]]))
        if self._accept("text"):
            return syntax.Constant(token.value)
        if self._accept("end"):
            return syntax.End()
        if self._accept("@"):
            if self._token.kind != "name":
                raise CodeError("an anonymous function is not supported", token.line)
            return syntax.Handle(self._advance().value)
        with self._nested():
            if self._accept("name"):
                return self._reference(token, in_list)
            if in_list and self._next.kind in (",", "]") and self._accept("~"):
                return syntax.Reference("~", [], token.line)
            if self._accept("-", "+", "~"):
                return syntax.Unary(token.kind, self._expression(in_list, under_sign))
            if self._accept("[", "{"):
                return self._brackets(token)
            self._expect("(")
            inner = self._expression()
            self._expect(")")
            # x(1) = ([]) is not a deletion, so the parentheses must leave a trace.
            return syntax.Chain(inner, [])

    def _reference(self, name: Token, in_list: bool) -> syntax.Reference:
        path: list[str | syntax.Subscript] = []
        while not (in_list and self._token.spaced):
            if self._accept("."):
                if self._token.kind == "(":
                    raise CodeError("a computed field name, .(...), is not supported", self._token.line)
                path.append(self._expect("name").value)
            elif self._accept("("):
                path.append(syntax.Subscript(self._arguments(")"), braces=False))
            elif self._accept("{"):
                path.append(syntax.Subscript(self._arguments("}"), braces=True))
            else:
                break
            if len(path) > MAX_NESTING:
                raise CodeError(f"fields are nested more than {MAX_NESTING} deep", name.line)
        return syntax.Reference(name.value, path, name.line)

    def _arguments(self, closing: str) -> list[Expression]:
        arguments: list[Expression] = []
        while not self._accept(closing):
            if arguments:
                self._expect(",")
            arguments.append(syntax.Colon() if self._accept(":") else self._expression())
        return arguments

    def _brackets(self, opening: Token) -> syntax.Brackets:
        closing = "]" if opening.kind == "[" else "}"
        rows = []
        while not self._accept(closing):
            token = self._token
            if token.kind == "eof":
                raise CodeError(
                    f"the file ends inside {self._target or 'a table'}, whose {opening.kind} is never closed",
                    opening.line,
                )
            if self._accept("rows"):
                rows.append(syntax.Row([syntax.Constant(token.value)], token.line))
            elif not self._accept("newline", ";"):
                rows.append(self._row(closing))
        return syntax.Brackets(rows, cell=opening.kind == "{")

    def _row(self, closing: str) -> syntax.Row:
        row = syntax.Row([], self._token.line)
        separated = True
        while self._token.kind not in ("newline", ";", "eof", closing):
            if not (separated or self._token.spaced):
                raise self._unexpected()
            row.items.append(self._expression(in_list=True))
            separated = self._accept(",")
        return row

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth > MAX_NESTING:
            raise CodeError(f"the code is nested more than {MAX_NESTING} deep", self._token.line)
        self._depth += 1
        yield
        self._depth -= 1

    def _advance(self) -> Token:
        token, self._token, self._next = self._token, self._next, next(self._tokens)
        return token

    def _accept(self, *kinds: str) -> bool:
        found = self._token.kind in kinds
        if found:
            self._advance()
        return found

    def _expect(self, kind: str) -> Token:
        if self._token.kind != kind:
            raise self._unexpected()
        return self._advance()

    def _skip_separators(self) -> None:
        while self._token.kind in _SEPARATORS:
            self._advance()

    def _unexpected(self) -> CodeError:
        token = self._token
        place = f" in {self._target}" if self._target else ""
        if token.kind in ("eof", "newline"):
            what = "file" if token.kind == "eof" else "line"
            return CodeError(f"the {what} ends in the middle of a statement{place}", token.line)
        word = "a row of numbers" if token.kind == "rows" else repr(str(token.value)[:40])
        hint = "; is a closing bracket missing above?" if token.kind == "=" and self._target else ""
        return CodeError(f"{word} is not expected{place}{hint}", token.line)
