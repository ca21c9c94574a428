"""The platform's problem, with no search: its flows, its revenue and its priority rule."""

from mobilitylib.ridesharing.models.platform import add_flows as add_flows
from mobilitylib.ridesharing.models.priority import add_priority as add_priority

add_long_flows = add_flows  # its name in readers' copies of the first edition's Chapter 13
