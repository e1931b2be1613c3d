"""The flags of `dpngs compare`, apart from its work, so that `--help` stays quick."""

import argparse

from dpngs.selection import CRITERIA


def add_comparing_flags(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=_compare)
    parser.add_argument("file", help="the samples of both groups, or of the first")
    parser.add_argument("second", nargs="?", help="the samples of the second group")
    add = parser.add_argument_group("groups").add_argument
    add("--by", metavar="COLUMN", help="the column that says which group a row is in")
    add("--labels", metavar="FILE", help="the samples' names and their groups")
    add("--levels", metavar="A,B", help="the two levels to compare, or names for the two files")
    add(
        "--paired",
        nargs="?",
        const=True,
        default=False,
        metavar="COLUMN",
        help="rows are partners, by this column, or by a shared ID, or else in order",
    )
    add = parser.add_argument_group("testing").add_argument
    add(
        "--select",
        "--criterion",
        choices=CRITERIA,
        default="adaptive",
        help="how each network is chosen (default: adaptive)",
    )
    add("--permutations", type=int, default=1000, metavar="B", help="(default: 1000)")
    add("--gamma", type=float, default=0.5, help="EBIC's γ (default: 0.5)")
    add("--folds", type=int, default=5, help="for cross-validation (default: 5)")
    add("--subsamples", type=int, default=20, help="for StARS (default: 20)")
    add("--seed", type=int, default=0)
    add("--workers", type=int, help="threads for the permutations")
    add("--scheduler", metavar="ADDRESS", help="permute on Dask")
    add = parser.add_argument_group("files to write").add_argument
    add("--tests", metavar="FILE", help="write the tests of structure and global strength as CSV")
    add("--nodes", metavar="FILE", help="write the test of each node's strength as CSV")
    add("--null", metavar="FILE", help="write M and S of each permutation as CSV")


def _compare(options: argparse.Namespace) -> None:
    from dpngs.cli.compare import compare

    compare(options)
