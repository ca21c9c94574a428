"""How Chapter 15's two tables come from the taxi sample.

To write them again: python tests/shuttle_data.py FOLDER, the folder of the reference data.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mobilitylib.places import km_between

# A zone of Manhattan belongs to the district whose anchor zone is nearest.
ANCHORS = {
    "Downtown": "Financial District North",
    "Village": "Greenwich Village North",
    "Midtown West": "Garment District",
    "Midtown East": "Midtown East",
    "Upper West": "Upper West Side North",
    "Upper East": "Yorkville West",
}
AIRPORTS = {"JFK Airport": "JFK", "LaGuardia Airport": "LGA"}
HELIPORTS = ["JRB", "JRA", "6N5"]
DEGREES = ["latitude", "longitude"]


def read(folder):
    """The trips among Manhattan and the two airports, and the place of each of their zones."""
    zones = pd.read_csv(folder / "nyc_zone_centres.csv")
    zones = zones[(zones.borough == "Manhattan") | zones.zone.isin(AIRPORTS)]
    centre = dict(zip(zones.zone, zip(zones.latitude, zones.longitude)))
    trips = pd.read_csv(folder / "nyc_taxi_trips.csv", parse_dates=["pickup", "dropoff"])
    trips = trips[trips.pickup_zone.isin(centre) & trips.dropoff_zone.isin(centre)]
    location = {zone: AIRPORTS.get(zone) or district(at, centre) for zone, at in centre.items()}
    return centre, trips.assign(
        origin=trips.pickup_zone.map(location),
        destination=trips.dropoff_zone.map(location),
        minutes=(trips.dropoff - trips.pickup).dt.total_seconds() / 60,
    )


def district(place, centre):
    return min(ANCHORS, key=lambda name: km_between(place, centre[ANCHORS[name]]))


def trip_table(folder):
    _, trips = read(folder)
    trips = trips[trips.origin != trips.destination]
    trips = trips.assign(minutes=trips.minutes.round().astype(int), dollars=trips.total - trips.tip)
    groups = trips.groupby(["origin", "destination", "minutes"])
    totals = groups[["passengers", "dollars"]].sum().round().astype(int)
    return totals.assign(trips=groups.size())[["trips", "passengers", "dollars"]].reset_index()


def minutes_by_km(folder):
    """Slope and intercept of minutes against the km between two different zones of Manhattan."""
    centre, trips = read(folder)
    inside = trips.origin.isin(ANCHORS) & trips.destination.isin(ANCHORS)
    trips = trips[inside & (trips.pickup_zone != trips.dropoff_zone)]
    km = [km_between(centre[a], centre[b]) for a, b in zip(trips.pickup_zone, trips.dropoff_zone)]
    return np.polyfit(km, trips.minutes, 1)


def place_table(folder):
    """A district's place and its minutes to a heliport are means over its airport trips."""
    centre, trips = read(folder)
    sites = pd.read_csv(folder / "nyc_air_sites.csv", index_col="code")[DEGREES].drop("EWR")
    outward = trips[trips.origin.isin(ANCHORS) & trips.destination.isin(AIRPORTS.values())]
    inward = trips[trips.destination.isin(ANCHORS) & trips.origin.isin(AIRPORTS.values())]
    ends = [centre[zone] for zone in [*outward.pickup_zone, *inward.dropoff_zone]]
    rows = pd.DataFrame(ends, [district(end, centre) for end in ends], DEGREES)
    line = minutes_by_km(folder)
    for code in HELIPORTS:
        site = tuple(sites.loc[code, DEGREES])
        rows[code] = np.polyval(line, [km_between(end, site) for end in ends])
        sites.loc[code, "location"] = district(site, centre)
    districts = rows.groupby(level=0).mean().loc[list(ANCHORS)]
    districts = districts.round(dict.fromkeys(DEGREES, 4) | dict.fromkeys(HELIPORTS, 1))
    places = pd.concat([districts, sites]).rename_axis("code")
    places["location"] = places.location.fillna(places.index.to_series())
    places["kind"] = ["district"] * len(ANCHORS) + ["heliport"] * 3 + ["airport"] * 2
    return places[["kind", "location", *DEGREES, *HELIPORTS]]


if __name__ == "__main__":
    source, target = Path(sys.argv[1]), Path(__file__).parents[1] / "mobilitylib" / "data"
    trip_table(source).to_csv(target / "new_york_airport_trips.csv", index=False)
    place_table(source).to_csv(target / "new_york_airport_places.csv")
