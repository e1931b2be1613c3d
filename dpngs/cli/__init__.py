"""The `dpngs` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

import dpngs
from dpngs.cli.compare_flags import add_comparing_flags
from dpngs.cli.reading import add_reading_flags
from dpngs.cli.terminal import say
from dpngs.data.recipe import CORRELATIONS, MISSING_RULES, TRANSFORMS
from dpngs.errors import InputError
from dpngs.paths import DASHBOARD
from dpngs.selection import CRITERIA
from dpngs.solvers import METHODS


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a code page such as cp1252 has no ρ
            stream.reconfigure(errors="replace")
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            options.command(options)
    except InputError as error:
        say(f"dpngs: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dpngs", description=dpngs.__doc__)
    parser.add_argument("--version", action="version", version=f"dpngs {version('dpngs')}")
    commands = parser.add_subparsers(required=True, metavar="{fit,compare,app}")
    fit = commands.add_parser("fit", help="print a file's network as CSV, one row per edge")
    fit.set_defaults(command=_fit)
    fit.add_argument("file", help="samples, or a covariance or correlation matrix")
    _add_solving(fit)
    add_reading_flags(fit)
    add = _add_preparation(fit).add_argument
    add("--n", type=int, help="the number of samples behind a matrix")
    add("--groups", metavar="FILE", help="names and their groups, for colours and bridges")

    compare = commands.add_parser("compare", help="test whether two groups' networks differ")
    compare.set_defaults(n=None)
    add_comparing_flags(compare)
    add_reading_flags(compare)
    _add_preparation(compare)

    app = commands.add_parser("app", help="open the dashboard")
    app.set_defaults(command=_app)
    app.add_argument("--port", type=int, help="8501 or the next free one by default")
    app.add_argument(
        "--address", default="localhost", help="what to listen on (default: localhost)"
    )
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def _add_solving(parser: argparse.ArgumentParser) -> None:
    penalty = parser.add_mutually_exclusive_group()
    penalty.add_argument("--rho", type=float, help="the penalty ρ")
    penalty.add_argument("--select", choices=CRITERIA, help="how to choose (default: adaptive)")
    penalty.add_argument("--edges", type=int, metavar="N", help="choose ρ to give about N edges")
    add = parser.add_argument_group("solving").add_argument
    add("--method", choices=METHODS, default="auto")
    add("--no-penalize-diagonal", dest="penalize_diagonal", action="store_false")
    add("--tol", type=float, help="certify at gap ≤ TOL·p")
    add("--gamma", type=float, default=0.5, help="EBIC's γ (default: 0.5)")
    add("--folds", type=int, default=5, help="for cross-validation (default: 5)")
    add("--subsamples", type=int, default=20, help="for StARS (default: 20)")
    add("--bootstrap", type=int, metavar="B", help="add each edge's frequency and 95%% interval")
    add("--test-edges", action="store_true", help="add each edge's interval, p-value and q-value")
    add("--seed", type=int, default=0)
    add("--workers", type=int, help="threads for resampling or screening")
    add("--scheduler", metavar="ADDRESS", help="resample, or solve a large table, on Dask")
    add("--memory", type=float, metavar="GB", help="for a large table (default: 3/4 of the free)")
    add = parser.add_argument_group("files to write").add_argument
    add("--all-tests", metavar="FILE", help="write the test of every pair as CSV")
    add("--centrality", metavar="FILE", help="write each node's measures as CSV")
    add("--scores", metavar="FILE", help="write the criterion at each ρ as CSV")
    add("--report", metavar="FILE", help="write the figures and a methods paragraph as HTML")
    add("--graphml", metavar="FILE", help="also write the network as GraphML")


def _add_preparation(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("preparation")
    add = group.add_argument
    add("--columns", metavar="A,B,C:F", help="the variables to use; C:F is a range")
    add("--top", type=int, metavar="K", help="keep the K most variable")
    add("--transform", choices=TRANSFORMS, default="none")
    add("--no-standardize", dest="standardize", action="store_false")
    add("--correlation", choices=CORRELATIONS, default="pearson")
    add("--missing", choices=MISSING_RULES, default="listwise")
    add(
        "--repair",
        action="store_true",
        help="replace an indefinite matrix by the nearest valid one",
    )
    add("--adjust", action="append", default=[], metavar="A,B", help="regress these columns out")
    add("--components", type=int, default=0, metavar="K", help="take out K principal components")
    return group


def _fit(options: argparse.Namespace) -> None:
    from dpngs.cli.fit import fit  # --help and --version must not wait for pandas

    fit(options)


def _app(options: argparse.Namespace) -> None:
    from dpngs.ui.server import serve

    serve(DASHBOARD / "app.py", options.address, options.port, open_browser=not options.no_browser)
