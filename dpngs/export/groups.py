"""A comparison of groups as tables."""

import pandas as pd

from dpngs.inference.comparison import Comparison


def overall_tests(comparison: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "test": ["structure", "global strength"],
            "statistic": [comparison.max_difference, comparison.strength_difference],
            "p_value": [comparison.p_structure, comparison.p_strength],
            "permutations": comparison.permutations,
            "first_group": comparison.labels[0],
            "second_group": comparison.labels[1],
        }
    )
