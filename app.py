"""The dashboard's home page. Run it with `streamlit run app.py`."""

import streamlit as st

from dpngs.ui.page import page
from dpngs.ui.views import home

with page("Home") as space:
    st.title("Learn a network from data", anchor=False)
    st.markdown(
        "dpngs estimates which variables in a table depend on each other directly. It also shows "
        "the solver at work: DPNGS, a Newton method for the graphical lasso that never factorises "
        "or inverts a matrix. “Certified” means that the optimisation is solved. Edge tests and "
        "the bootstrap show which edges to trust."
    )
    home.example(space)
