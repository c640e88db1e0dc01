"""A pytest plugin for the runs that must be short: it keeps every kernel's tests, but fewer and smaller cases."""

import re

from hypothesis import settings

# These spend their time on figures or in Python, and reach no C that the others miss.
_LEFT_OUT = re.compile(
    "noisier|on_photos|known_figures|stays_near|mean_transitions|no_swap_improves|best_bands|toggle_the_wires"
    "|long_capture|long_pause|sigrok_decodes|any_link_in_any_pieces|any_sequence_of_frames"
)


def pytest_configure():
    settings.register_profile("brief", settings.get_profile("seeded"), max_examples=12)
    settings.load_profile("brief")


def pytest_collection_modifyitems(config, items):
    slow = [item for item in items if _LEFT_OUT.search(item.name)]
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if item not in slow]
