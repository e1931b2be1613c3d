"""Short lessons on the method."""

from dpngs.ui.page import page
from dpngs.ui.views import learn

with page("Learn", onwards=False) as space:
    learn.content(space)
