"""Urban air mobility: scheduling air taxis into scarce landing spots (Chapters 6-9)."""

from mobilitylib.uam import examples
from mobilitylib.uam.closures.report import Report, verify
from mobilitylib.uam.closures.theorems import rerouting_counts, rerouting_model
from mobilitylib.uam.closures.witness import Witness, reroute
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.limits import (
    Flow,
    departure_limit,
    flow_model,
    load,
    max_flow,
    necessary_conditions,
    reserved_minutes,
    route_limits,
    window_lengths,
)
from mobilitylib.uam.network import Network
from mobilitylib.uam.network_file import read_network, write_network
from mobilitylib.uam.network_tables import network_from_sites
from mobilitylib.uam.plans import Plan, schedule, schedule_model, search_tree
from mobilitylib.uam.replay import replay
from mobilitylib.uam.reservations import Conflict, conflicts, parking, windows
from mobilitylib.uam.risk import at_risk
from mobilitylib.uam.safety.model import safe_flights, safe_model
from mobilitylib.uam.safety.spots import spots_needed
from mobilitylib.uam.simulation import Run, simulate
from mobilitylib.uam.timetables import read_demands, read_flights, write_demands, write_flights

__all__ = [
    "Conflict",
    "Demand",
    "Flight",
    "Flow",
    "Network",
    "Plan",
    "Report",
    "Run",
    "Witness",
    "at_risk",
    "conflicts",
    "departure_limit",
    "examples",
    "flow_model",
    "load",
    "max_flow",
    "necessary_conditions",
    "network_from_sites",
    "parking",
    "read_demands",
    "read_flights",
    "read_network",
    "replay",
    "reroute",
    "rerouting_counts",
    "rerouting_model",
    "reserved_minutes",
    "route_limits",
    "safe_flights",
    "safe_model",
    "schedule",
    "schedule_model",
    "search_tree",
    "simulate",
    "spots_needed",
    "verify",
    "window_lengths",
    "windows",
    "write_demands",
    "write_flights",
    "write_network",
]
