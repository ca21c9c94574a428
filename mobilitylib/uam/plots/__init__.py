"""Figures for Chapters 6-9. Each takes `ax=` and returns the axes that it drew on."""

from mobilitylib.uam.plots.closures import diversions, occupancy, overview, situation
from mobilitylib.uam.plots.networks import layout, network, route_colours
from mobilitylib.uam.plots.schedules import progress, run_at, spots, tree

__all__ = [
    "diversions",
    "layout",
    "network",
    "occupancy",
    "overview",
    "progress",
    "route_colours",
    "run_at",
    "situation",
    "spots",
    "tree",
]
