"""The settings of the Groups page."""

from dpngs.data.groups.labels import MOST_GROUPS
from dpngs.models.table import criteria
from dpngs.ui.state.settings.setting import Setting

EXAMPLE, COLUMN, SECOND_FILE, LABELS, WINDOWS = "example", "column", "file", "labels", "windows"
FOLLOWED_MODELS = {"temporal": "Temporal: contemporaneous edges", "hidden": "Beside hidden factors"}
COMPARED = criteria() | FOLLOWED_MODELS

GROUPS = {
    "groups_from": Setting(str, choices=(EXAMPLE, COLUMN, SECOND_FILE, LABELS, WINDOWS)),
    "by": Setting(str),
    "levels": Setting(str, (), most=MOST_GROUPS),
    "windows": Setting(int, 4, 2, MOST_GROUPS),
    # Earlier links name two levels so.
    "first_level": Setting(str),
    "second_level": Setting(str),
    "paired": Setting(bool, False),
    "pair_by": Setting(str, ""),
    "compare_top": Setting(int, None, 2, 1000),
    "compare_without": Setting(str, (), most=1000),
    "compare_with": Setting(str, choices=COMPARED),
    "permutations": Setting(int, None, 20, 100_000),
    "permutation_seed": Setting(int, 0, 0, 999_999),
}
