"""Starts the dashboard's server."""

import gc
from pathlib import Path

from streamlit.web import cli

from dpngs.charts import gallery
from dpngs.errors import InputError
from dpngs.ui import kernels
from dpngs.ui.views import home


def serve(script: Path, address: str, port: int | None, open_browser: bool) -> None:
    """The theme and the other options come from .streamlit/config.toml, beside `script`."""
    if port is not None and not 0 < port < 65536:
        raise InputError(f"The port is {port}. Choose one from 1 to 65535.")
    gallery.network(home.stock_example()).to_json()  # so that the first visitor waits for no import
    gc.freeze()  # or every full collection would walk the libraries, and stall a page for 0.15 s
    kernels.start_loading()
    flags = [
        f"--server.address={address}",
        f"--server.port={port}" * (port is not None),
        "--server.headless=true" * (not open_browser),
    ]
    cli.main(["run", str(script), *filter(None, flags)], prog_name="dpngs app")
