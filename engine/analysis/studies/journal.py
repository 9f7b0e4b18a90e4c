"""The finished answers of a study, kept in a file as they arrive: a header, and then one JSON line each."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from .answers import CURVE_TABLES, Answer
from .scenarios import Question

FORMAT, VERSION = "nodalis study", 1

_TEXTS = ("status", "reason", "notes", "next_event")
_LONGEST_HEADER = 1000


class Journal:
    """Without a path, the answers are kept in memory alone."""

    def __init__(self, fingerprint: str = "", path: Path | None = None) -> None:
        self.answers: dict[Question, Answer] = {}
        self._path = path
        if path is not None:
            with self._file_errors():
                self._resume(path, fingerprint)

    def add(self, question: Question, answer: Answer) -> None:
        self.answers[question] = answer
        # A time limit or a lack of memory may not recur, so a resumed study tries those scenarios again.
        if self._path is not None and answer["status"] != "failed":
            with self._file_errors(), self._path.open("ab") as file:
                file.write(_line({**question._asdict(), "answer": answer}))

    def _resume(self, path: Path, fingerprint: str) -> None:
        header = _line({"format": FORMAT, "version": VERSION, "fingerprint": fingerprint})
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot keep the study in {path}: it is not a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            line = file.readline(_LONGEST_HEADER)
            if line != header and header.startswith(line):
                file.write(header[len(line) :])
                return
            _check_header(path, line, fingerprint)
            for line in file:
                # A line that was cut short or damaged is only a scenario to work out again.
                with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                    record = json.loads(line)
                    if _is_answer(record["answer"]):
                        self.answers[Question(tuple(record["outages"]), record["pattern"])] = record["answer"]
            if not line.endswith(b"\n"):
                file.write(b"\n")

    @contextmanager
    def _file_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else "the path is not valid"
            raise InputError(f"Cannot keep the study in {self._path}: {reason}.") from None


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _check_header(path: Path, line: bytes, fingerprint: str) -> None:
    header = None
    with suppress(ValueError, RecursionError):
        header = json.loads(line)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        cause = "is not the file of a study"
    elif header.get("version") != VERSION:
        cause = f"is in version {header.get('version')} of the format, and this Nodalis reads {VERSION}"
    elif header.get("fingerprint") != fingerprint:
        cause = "belongs to a study of another case, or with other settings"
    else:
        return
    raise InputError(f"{path} {cause}. It is left as it is. Name another file.")


def _is_answer(answer: Answer) -> bool:
    cells = {name: value for name, value in answer.items() if name != "curves"}
    tables = [answer["curves"][name] for name in CURVE_TABLES] if "curves" in answer else []
    return (
        answer["status"] in ("ok", "infeasible", "invalid")
        and all(isinstance(value, str if name in _TEXTS else int | float) for name, value in cells.items())
        and all(len({len(values) for values in table.values()}) == 1 for table in tables)
    )
