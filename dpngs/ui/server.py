"""Starts the dashboard's server."""

from pathlib import Path

from streamlit.web import cli

from dpngs.charts import theme
from dpngs.errors import InputError
from dpngs.ui import kernels


def serve(script: Path, address: str, port: int | None, open_browser: bool) -> None:
    """The theme and the other options come from .streamlit/config.toml, beside `script`."""
    if port is not None and not 0 < port < 65536:
        raise InputError(f"The port is {port}. Choose one from 1 to 65535.")
    theme.figure(
        "", 100, [theme.curve([0], [0], "", theme.ACCENT)]
    )  # Plotly loads lazily; not on a visit
    kernels.start_loading()
    flags = [
        f"--server.address={address}",
        f"--server.port={port}" * (port is not None),
        "--server.headless=true" * (not open_browser),
    ]
    cli.main(["run", str(script), *filter(None, flags)], prog_name="dpngs app")
