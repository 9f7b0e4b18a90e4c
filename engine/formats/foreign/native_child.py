"""The script that native.py runs: a request and a file on standard input, JSON on standard output.

It imports nothing of Nodalis, so that it starts quickly. The libraries get bytes, never a path.
"""

import contextlib
import io
import json
import math
import re
import sys
from typing import Any

_MAX_MEMORY = 8 * 2**30
_MAX_CELLS = 20_000_000
_TABLES = ("buses", "loads", "shunts", "generators", "branches", "switches", "transformers_3w", "hvdc")
_KEPT = (*_TABLES, "storage", "areas", "base_mva", "generated_uids")
_COMPONENTS = re.compile(
    r"(buses|generators|loads|lines|transformers|links|storage_units|stores|shunt_impedances|processes"
    r"|line_types|transformer_types|global_constraints|snapshots|scenario)(_|$)"
)


class Refusal(Exception):
    """Its text is shown to the user."""


def _powerio(content: bytes, max_buses: int, max_rows: int, token: str) -> dict[str, Any]:
    import powerio

    module = powerio.parse(content, format=token, name="case.zip" if token == "cgmes" else "case")
    network = module.value
    if not isinstance(network, powerio.BalancedNetwork):
        raise Refusal("It does not hold a single balanced network.")
    if network.n_buses > max_buses:
        raise Refusal(f"It has more than the limit of {max_buses:,} buses.")
    if max(network.n_branches, network.n_generators, network.n_loads) > max_rows:
        raise Refusal(f"It has a table with more than the limit of {max_rows:,} rows.")
    data = json.loads(powerio.serialize(module).artifacts[0].data or b"")["value"]["data"]
    findings = [[finding.code, finding.severity, finding.message] for finding in module.diagnostics]
    return {"network": {key: data.get(key) for key in _KEPT}, "findings": findings}


def _h5py(content: bytes, max_buses: int, max_rows: int) -> dict[str, Any]:
    """The variables of a PyPSA netCDF file, with only the first snapshot of each time series."""
    import h5py

    variables, cells = {}, 0
    with h5py.File(io.BytesIO(content), "r") as file:
        for name in filter(_COMPONENTS.match, file):
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                raise Refusal(f"Its variable {name} is a link, and links are not followed.")
            array = file[name]
            if not isinstance(array, h5py.Dataset) or not array.shape:
                continue
            if array.is_virtual or array.external:
                raise Refusal(f"Its variable {name} is kept in another file, which is not opened.")
            series = array.ndim == 2 and "_t_" in name
            size = math.prod(array.shape[1:] if series else array.shape)
            cells += size * max(1, array.dtype.itemsize // 8)
            if name == "buses_i" and size > max_buses:
                raise Refusal(f"It has more than the limit of {max_buses:,} buses.")
            if size > max_rows or cells > _MAX_CELLS:
                raise Refusal(f"With its variable {name} it holds more values than the limit.")
            if h5py.check_string_dtype(array.dtype):
                array = array.asstr("utf-8", "replace")
            variables[name] = (array[0] if series else array[()]).tolist()
        solved = "network__objective" in file.attrs or "network_objective" in file.attrs
        units = file["snapshots_snapshot"].attrs.get("units") if "snapshots_snapshot" in variables else None
        texts = {"time": units, "version": file.attrs.get("network_pypsa_version")}
    texts = {
        key: text.decode() if isinstance(text, bytes) else str(text or "") for key, text in texts.items()
    }
    return {"variables": variables, "solved": solved, **texts}


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))
    request = json.loads(sys.stdin.buffer.readline())
    content = sys.stdin.buffer.read()
    library = request["library"]
    try:
        answer = json.dumps((_powerio if library == "powerio" else _h5py)(content, **request["options"]))
    except Refusal as error:
        answer = json.dumps({"error": str(error)})
    except Exception as error:
        cause = re.sub(r"^[A-Z_.]+: ([^:]* read error: )?", "", str(error))[:300].rstrip(".")
        answer = json.dumps({"error": f"{library} says: {cause}."})
    sys.stdout.write(answer)


if __name__ == "__main__":
    main()
