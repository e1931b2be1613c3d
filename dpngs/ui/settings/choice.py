"""The settings of Choose ρ."""

from dpngs.selection.criteria import CRITERIA
from dpngs.ui.settings.setting import Setting

CHOICE = {
    "criteria": Setting(str, ("ebic",), choices=CRITERIA, most=len(CRITERIA)),
    "gamma": Setting(float, 0.5, 0, 2),
    "folds": Setting(int, 5, 2, 20),
    "grid_end": Setting(float, None, 0.001, 0.9),
    "resamples": Setting(int, 500, 20, 5000),
    "resample_seed": Setting(int, 0, 0, 999_999),
}
