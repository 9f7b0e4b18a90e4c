"""A bounded store of results, for objects that cannot be pickled and must not be shared."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any, TypeVar, cast

from engine import NodalisError

T = TypeVar("T")


class Memo:
    """Keeps the `size` results last used. A NodalisError is a result too, and is raised again."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        # A rerun can start while the last run is still solving. It waits, and takes that answer.
        self._lock = RLock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._results

    def __len__(self) -> int:
        return len(self._results)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._results:
                try:
                    self._results[key] = compute()
                except NodalisError as error:
                    self._results[key] = error
            self._results.move_to_end(key)
            result = self._results[key]
            while len(self._results) > self._size:
                self._results.popitem(last=False)
        if isinstance(result, NodalisError):
            raise result.with_traceback(None)
        return cast(T, result)

    def clear(self) -> None:
        with self._lock:
            self._results.clear()
