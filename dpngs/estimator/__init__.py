"""Replacements for scikit-learn's GraphicalLasso, GraphicalLassoCV and graphical_lasso.

They take its arguments, and leave the diagonal unpenalised as it does.
"""

from dpngs.estimator.cross_validated import GraphicalLassoCV
from dpngs.estimator.fixed import GraphicalLasso, graphical_lasso

__all__ = ["GraphicalLasso", "GraphicalLassoCV", "graphical_lasso"]
