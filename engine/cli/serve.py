"""Start the dashboard."""

import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path

from ..errors import InputError
from ..formats import read_case

_APP = Path(__file__).resolve().parents[2] / "app.py"
_USUAL_PORTS = range(8501, 8601)


def serve(case: str | None, host: str, port: int | None, open_browser: bool) -> int:
    """Run until interrupted. The pages read the first case from the variable NODALIS_CASE."""
    if case is not None:
        read_case(case)
        os.environ["NODALIS_CASE"] = case if case.startswith("sample:") else str(Path(case).resolve())
    port = _free_port(host, _USUAL_PORTS if port is None else range(port, port + 1))
    if open_browser:
        threading.Thread(target=_open_when_ready, args=(host, port), daemon=True).start()

    from streamlit.web.cli import main as streamlit

    sys.argv = ["streamlit", "run", str(_APP), f"--server.address={host}", f"--server.port={port}"]
    streamlit(prog_name="streamlit", standalone_mode=False)
    return 0


def _free_port(host: str, ports: range) -> int:
    for port in ports:
        try:
            if not 0 < port < 65536:
                raise OSError(0, "a port lies between 1 and 65535")
            socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
        except OSError as error:
            reason = (error.strerror or str(error)).split(" (while")[0]
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {ports[0]}: {reason}. Try another --host or --port.")


def _open_when_ready(host: str, port: int) -> None:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    for _ in range(300):
        try:
            socket.create_connection((local, port), timeout=1).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}")
            return
