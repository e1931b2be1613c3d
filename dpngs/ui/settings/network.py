"""The settings of the Network page."""

from dpngs.ui.settings.setting import Setting

NETWORK = {
    "threshold": Setting(float, 0.0, 0, 0.5),
}
