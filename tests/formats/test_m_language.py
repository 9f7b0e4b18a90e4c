"""The interpreter, on small pieces of code."""

import numpy as np
import pytest

from engine import InputError
from engine.formats import m_tokens, m_values
from engine.formats.m_file import read_fields

# Each value is what GNU Octave gives for x.
AS_IN_OCTAVE = [
    ("x = [1 -2];", [[1, -2]]),
    ("x = [1 - 2];", [[-1]]),
    ("x = [1-2, 3 +4, 5 + 6];", [[-1, 3, 4, 11]]),
    ("a = 2; x = [a -1 a - 1 a' (3)];", [[2, -1, 1, 2, 3]]),
    ("a = [1 2]; x = [a' a'];", [[1, 1], [2, 2]]),
    ("a = [4 5]; x = [a (2) a(2)];", [[4, 5, 2, 5]]),
    ("x = [1, 2 ...  note\n 3\n 4 5 6];", [[1, 2, 3], [4, 5, 6]]),
    ("x = [1 2; ...\n 3 4; ...\n];", [[1, 2], [3, 4]]),
    ("x = [1 2 % one; two\n\n 3 4 % ]\n];", [[1, 2], [3, 4]]),
    ("x = [1 2\n%{\n8 9\n%}\n3 4];", [[1, 2], [3, 4]]),
    ("x = [1 2\n3 - 1 4\n5 6\n];", [[1, 2], [2, 4], [5, 6]]),
    ("x = [1. .5 1e2 1D1 -Inf +2];", [[1, 0.5, 100, 10, -np.inf, 2]]),
    ("x = [1./[2 4] 2.^[1 2]];", [[0.5, 0.25, 2, 4]]),
    ("x = [-2^2, 2^-1, 2^3^2, -2^-2, 2*-3, 1-2-3, 8/2/2];", [[-4, 0.5, 64, -0.25, -6, -4, 2]]),
    ("x = [~0 == 2, 1 < 2 < 3, 1 | 0 & 0, ~[0 1]];", [[0, 1, 1, 1, 0]]),
    ("x = [1:3+1, 5:-2:1, 3:1];", [[1, 2, 3, 4, 5, 3, 1]]),
    ("x = numel(0:0.1:0.3);", [[4]]),
    ("x = 1:2';", [[1, 2]]),
    ("x = [1 2; 3 4] * [1; 1] + [10 20];", [[13, 23], [17, 27]]),
    ("a = [1 2 3; 4 5 6]; x = [a(end, end) a(end) a(3) a(1, end-1) a(end, :)];", [[6, 6, 2, 2, 4, 5, 6]]),
    ("a = [1 2 3; 4 5 6]; x = a(a > 2);", [[4], [5], [3], [6]]),
    ("a = [1 2 3; 4 5 6]; x = a([1 2; 3 6]);", [[1, 4], [2, 6]]),
    ("a = [7; 8; 9]; x = a([3 1]);", [[9], [7]]),
    ("a = [7 8 9]; b = [1 2]; x = a(b(end):end);", [[8, 9]]),
    ("a = [7 8 9]; x = a(min(end, 5));", [[9]]),
    ("x = [1 2; 3 4; 5 6]; x(x(:, 1) == 3, :) = [];", [[1, 2], [5, 6]]),
    ("x = [1 2 3; 4 5 6]; x(:, [1 3]) = [];", [[2], [5]]),
    ("x = [1; 2; 3]; x(2) = [];", [[1], [3]]),
    ("x = [1 2]; x(end+1, :) = [3; 4]; x(3, 3) = 9;", [[1, 2, 0], [3, 4, 0], [0, 0, 9]]),
    ("x = []; x(end+1, :) = [1 2]; x(end+1, :) = 7;", [[1, 2], [7, 7]]),
    ("x = []; x(:, 2) = [1 2 3];", [[0, 1], [0, 2], [0, 3]]),
    ("x(3) = 5;", [[0, 0, 5]]),
    ("x = zeros(2, 3); x(:) = 1:6;", [[1, 3, 5], [2, 4, 6]]),
    ("x = [1 2; 3 4]; x(:, [2 1]) = x;", [[2, 1], [4, 3]]),
    ("x = [1 2]; y = x; y(1) = 9;", [[1, 2]]),
    ("s.a.b = [1 2]; t = s; t.a.b(2) = 9; x = [s.a.b t.a.b];", [[1, 2, 1, 9]]),
    ("x = [1 2] > 1; x(1) = 5;", [[1, 1]]),
    ("x = 0; for k = [1 2; 3 4], x = x + k(2); end", [[7]]),
    ("x = 0; for k = 1:9, if k == 2, continue; elseif k > 4, break; else x = x + k; end, end", [[8]]),
    ("x = 1; if [], x = 2; end; if [1 0], x = 3; end", [[1]]),
    ("x = 0 && undefined;", [[0]]),
    ("x = round([0.5 1.5 2.5 -0.5 -2.4]);", [[1, 2, 3, -1, -2]]),
    ("x = [mod(-1, 3) rem(-1, 3) mod(5, 0) mod(0.3, 0.1) fix(-1.5)];", [[2, -1, 5, 0, -1]]),
    (
        "x = [max([1 NaN 3]) min([4 2], 3) max([1 5; 7 2]) sum([1 2; 3 4]) sum([])];",
        [[3, 3, 2, 7, 5, 4, 6, 0]],
    ),
    ("x = [sum([1 2; 3 4], 2) max([1 5; 7 2], [], 2) any([0 0; 0 1], 2)];", [[3, 5, 0], [7, 7, 1]]),
    ("x = [find([0 1; 1 1]); find([0 1 1], 1)];", [[2], [3], [4], [2]]),
    (
        "[r, c] = size(ones(2, 3)); x = [r c length(ones(2, 3)) isempty([]) size(zeros(0, 4), 2)];",
        [[2, 3, 3, 1, 4]],
    ),
    ("x = [reshape(1:4, 2, []) repmat([1; 2], 1, 2) eye(2)];", [[1, 3, 1, 1, 1, 0], [2, 4, 2, 2, 0, 1]]),
    ("x = full(sparse([1 1 2], [1 1 2], [1 2 3], 2, 3));", [[3, 0, 0], [0, 3, 0]]),
    ("x = ismember([1 5 3], [3; 1]);", [[1, 0, 1]]),
    (
        "c = {'a', 'b'; 'it''s', '50% ]'}; x = [strcmp(c, 'b') strcmp(c, '50% ]')];",
        [[0, 1, 0, 0], [0, 0, 0, 1]],
    ),
    ("c = {'a'}; c{3} = 'z'; c(2) = []; c = [c, {'q'}, 'r']; x = strcmp(c, 'z');", [[0, 1, 0, 0]]),
    ("x = [strcmp(['G' num2str(12)], 'G12') strcmp(num2str(pi), '3.1416')];", [[1, 1]]),
    ("x = cellfun(@isempty, {'', 'a', []});", [[1, 0, 1]]),
    (
        "define_constants; x = [PD RATE_A ANGMAX MU_ST PMIN APF MU_PMAX NCOST REF];",
        [[3, 6, 13, 19, 10, 21, 22, 4, 3]],
    ),
    (
        "[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, p, ~, ~, ~, ~, ~, q] = idx_brch; "
        "c = idx_dcline; x = [p q c.LOSS1];",
        [[14, 12, 17]],
    ),
]


def evaluate(code: str) -> list[list[float]]:
    result = read_fields(f"{code}\nmpc.bus = x;", "code.m")["bus"]
    assert isinstance(result, np.ndarray)
    return list(result.astype(float).tolist())


@pytest.mark.parametrize(("code", "expected"), AS_IN_OCTAVE)
def test_code_gives_what_octave_gives(code: str, expected: list[list[float]]) -> None:
    assert evaluate(code) == expected


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("system('ls');", "system"),
        ("eval('x = 2');", "eval"),
        ("x = loadcase('case9');", "loadcase"),
        ("adjust_loads", "adjust_loads"),
        ("load other.mat", "load"),
        ("while 1, end", "while"),
        ("switch x", "switch"),
        ("try", "try"),
        ("global x", "global"),
        ("f = @(y) y;", "anonymous function"),
        ("x = cellfun(@system, {'ls'});", "system"),
        ("s.('a') = 1;", "computed field"),
        ("s(2).a = 1;", "array of structs"),
        ("function y = sqrt(x)", "second function"),
        ("error('wrong season');", "wrong season"),
        ("x = sqrt(-1);", "complex"),
        ("x = (-8)^(1/3);", "complex"),
        ("x = 3i;", "3i"),
        ("x = [1 2] / [3 4];", "operator /"),
        ("x = [1.2.3];", "not expected"),
        ("x = [1,,2;];", "not expected"),
        ("x = [1 2] + [1 2 3];", "do not match"),
        ("x = x(2);", "no element 2"),
        ("x(0) = 1;", "subscript 0"),
        ("x(1, 1:2) = [1 2 3];", "do not fit"),
        ("x = eye(2); x(1, 1) = [];", "whole rows"),
        ("x(1) = '5';", "a text"),
        ("x = 'open", "closing quote"),
        ("+ 5;", "stands alone"),
        ("if x", "no 'end'"),
        ("%{", "never closed"),
        ("x = 1:1e12;", "an array would hold"),
        ("x = zeros(1e5);", "an array would hold"),
        ("x = sum(zeros(0, 1e15));", "an array would hold"),
        ("x(1e6, 1e6) = 1;", "an array would hold"),
        ("x = (1:1e5)' + (1:1e5);", "an array would hold"),
        ("for k = 1:99, x = [x x]; end", "an array would hold"),
        ("x = 'a'; for k = 1:99, x = [x x]; end", "characters"),
        ("for k = 1:99, x = {x}; end", "nested"),
        ("for k = 1:2e6, end", "steps"),
        ("x = ones(1000); for k = 1:999, x = x + 1; end", "computes more"),
        pytest.param("x = " + "(" * 5000, "nested", id="parentheses"),
        pytest.param("x = " + "-" * 5000 + "1", "nested", id="signs"),
        pytest.param("if 1, " * 5000, "nested", id="blocks"),
    ],
)
def test_other_code_is_refused_by_line_and_name(code: str, named: str) -> None:
    with pytest.raises(InputError) as refusal:
        evaluate(f"x = 1;\n% a comment\n{code}")
    assert str(refusal.value).startswith("code.m, line 3: ")
    assert named in str(refusal.value)


@pytest.mark.parametrize("short_row", [2, 2000, 2001, 4500])
def test_an_uneven_row_is_found_in_a_long_table(short_row: int) -> None:
    rows = ["1 2;" if row == short_row else "1 2 3;" for row in range(1, 4501)]
    with pytest.raises(InputError, match=f"line {short_row + 1}: this row has 2 columns"):
        evaluate("\n".join(["x = [", *rows, "];"]))


def test_plain_rows_bypass_the_parser(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(m_tokens, "MAX_TOKENS", 100)
    rows = "".join(f"{row}, -0.5 Inf; % note\n" for row in range(5000))
    names = "'a b';\n" * 5000
    table = evaluate(f"names = {{\n{names}}};\nx = [ ...\n{rows}numel(names) 2*3 0\n];")
    assert table == [*([row, -0.5, np.inf] for row in range(5000)), [5000, 6, 0]]
    with pytest.raises(InputError, match="words and symbols"):
        evaluate("x = 1;" * 100)


def test_a_long_sum_needs_no_recursion() -> None:
    assert evaluate("x = 0" + " + 1" * 5000) == [[5000]]


def test_nested_loops_share_one_budget(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(m_values, "MAX_STEPS", 5000)
    with pytest.raises(InputError, match="steps"):
        evaluate("for i = 1:100, for j = 1:100, x = j; end, end")
