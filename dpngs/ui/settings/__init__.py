"""Every setting, by the name that it has in a link."""

from dpngs.ui.settings.choice import CHOICE
from dpngs.ui.settings.data import PREPARATION, SOURCE
from dpngs.ui.settings.groups import GROUPS
from dpngs.ui.settings.network import NETWORK
from dpngs.ui.settings.solver import SOLVER

SETTINGS = SOURCE | PREPARATION | SOLVER | NETWORK | CHOICE | GROUPS
