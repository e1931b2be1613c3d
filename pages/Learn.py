"""Six short lessons on the method."""

import streamlit as st

from dpngs.ui import widgets
from dpngs.ui.page import page
from dpngs.ui.views.learn import LESSONS

with page("Learn") as space:
    tabs = {number: lesson.tab for number, lesson in LESSONS.items()}
    lesson = LESSONS[widgets.tabs("Lesson", tabs, **space.store.bind("lesson"))]
    st.title(lesson.question, anchor=False)
    figure, controls = widgets.figure_and_controls()
    with figure:
        observation = lesson.draw(space.store, controls)
        with st.expander("The mathematics"):
            st.markdown(lesson.mathematics)
    controls.markdown(observation)
