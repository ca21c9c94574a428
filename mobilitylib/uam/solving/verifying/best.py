"""The best case at one closure time: a search for a choice of places that works.

A flight's places to stay merge into one, with all their sites. So a flight is in doubt only if it
may also go on. We treat going on as one more site: a node ahead at which its reservation surely
costs a spot, and where the flight is *charged* for it. If going on costs no more than that, one
matching decides. Otherwise the matching may succeed where no true choice does. We then branch on a
flight that goes on through a short node without a charge there.
"""

from collections import defaultdict

from mobilitylib.uam.closures.closure import Pick
from mobilitylib.uam.closures.matching import match
from mobilitylib.uam.closures.places import Nodes, Place, merged
from mobilitylib.uam.solving.verifying.choices import (
    PlaceSearch,
    PlacesLeft,
    decided,
    everywhere,
    in_doubt,
)

Charges = dict[Pick, str]  # the node at which a flight that goes on is charged a spot


class BestCaseSearch(PlaceSearch):
    """Does some choice of places work?"""

    def working_choice(self) -> list[Pick] | None:
        """A place for each flight such that a rerouting works; None if the best case is unsafe."""
        if (picks := self.merged_choice()) is None:
            return None
        choice = dict(picks)
        for j, site in self.closure.rerouting(self.now, picks).sites.items():
            choice[j] = next(place for place in self.options[j] if site in (place.sites or ()))
        return list(choice.items())

    def merged_choice(self) -> list[Pick] | None:
        """The same, with each flight's places to stay merged into one."""
        options = {j: merged(places) for j, places in self.options.items()}
        # Most times are settled by letting all go on who can, or by those who have no choice.
        choice = {j: places[0] for j, places in options.items()}
        if not (rerouting := self.closure.rerouting(self.now, list(choice.items()))).missing:
            return list(choice.items())
        if not any(self.needs((j, choice[j])) & rerouting.short for j in in_doubt(options)):
            return None
        if self.closure.rerouting(self.now, decided(options)).missing:
            return None
        picks = self.settle(options)
        return None if picks is None else list((choice | dict(picks)).items())

    def needs(self, pick: Pick) -> Nodes:
        """The nodes at which a flight in this place may take a spot."""
        return frozenset(pick[1].sites or self.reservations(pick))

    def make_way(self, options: PlacesLeft) -> tuple[list[Pick], PlacesLeft, Nodes]:
        """Places for the flights that can keep clear of every shortage, the options of the others,
        and the nodes that those compete for."""
        short = self.closure.rerouting(self.now, everywhere(options)).short

        def keeps_clear(j: int, place: Place) -> bool:
            if place.sites is None:
                return short.isdisjoint(self.needs((j, place)))
            return not place.confined_to(short)

        clear = {j: place for j, place in reversed(everywhere(options)) if keeps_clear(j, place)}
        return list(clear.items()), {j: options[j] for j in options if j not in clear}, short

    def settle(self, options: PlacesLeft) -> list[Pick] | None:
        """A depth-first search. A branch holds the flights placed, and the others' options."""
        stack: list[tuple[list[Pick], PlacesLeft]] = [([], options)]
        while stack:
            placed, options = stack.pop()
            clear, options, short = self.make_way(options)
            if clear:  # without them, the shortage may be smaller
                stack.append((placed + clear, options))
                continue
            contested = self.contested(options, short)
            if harmless := self.harmless(options, contested):
                stack.append((placed, options | harmless))
                continue
            charges = self.charges(options, contested)
            if (guess := self.hopeful_choice(options, charges)) is None:
                continue
            if not (rerouting := self.closure.rerouting(self.now, guess)).missing:
                return placed + guess
            self.require_time()
            self.require_memory(sum(len(left) for _, left in stack))
            j = self.undercharged(options, guess, charges, contested & rerouting.short)
            stack += [(placed, options | {j: [place]}) for place in options[j]]
        return None

    def contested(self, options: PlacesLeft, short: Nodes) -> Nodes:
        """The nodes of the shortage whose room depends on who goes on."""
        least = self.closure.room(self.now, everywhere(options), short)
        most = self.closure.room(self.now, decided(options), short)
        return frozenset(node for node in short if least[node] < most[node])

    def harmless(self, options: PlacesLeft, contested: Nodes) -> PlacesLeft:
        """The flights in doubt that lose nobody a spot by going on, each with only that place."""
        return {
            j: [place]
            for j, place in everywhere(in_doubt(options))
            if place.sites is None and contested.isdisjoint(self.needs((j, place)))
        }

    def undercharged(
        self, options: PlacesLeft, guess: list[Pick], charges: Charges, nodes: Nodes
    ) -> int:
        """A flight in doubt that the guess sends through one of these nodes without a charge."""
        going_on = (pick for pick in guess if pick[1].sites is None and len(options[pick[0]]) > 1)
        return next(
            pick[0] for pick in going_on if self.needs(pick) & (nodes - {charges.get(pick)})
        )

    def charges(self, options: PlacesLeft, contested: Nodes) -> Charges:
        """For as many places in doubt as we can, a tight node at which each surely costs a spot."""
        chargeable, others = contested - self.overbooked(options), decided(options)
        room = self.closure.room(self.now, everywhere(options), chargeable)
        charged: dict[str, list[Pick]] = defaultdict(list)
        for pick in everywhere(in_doubt(options)):
            ahead = [node for node in self.reservations(pick) if node in room]
            for node in sorted(ahead, key=room.__getitem__):
                if self.each_costs_a_spot(node, [*charged[node], pick], others):
                    charged[node].append(pick)
                    break
        return {pick: node for node, picks in charged.items() for pick in picks}

    def each_costs_a_spot(self, node: str, picks: list[Pick], others: list[Pick]) -> bool:
        """Whether the reservations of all these picks at a node meet at a peak of the others'."""
        before = self.closure.reserved(self.now, others, [node])[node]
        return self.closure.reserved(self.now, others + picks, [node])[node] == before + len(picks)

    def hopeful_choice(self, options: PlacesLeft, charges: Charges) -> list[Pick] | None:
        """A choice that works if going on costs only what is charged. If none does, none works."""
        free: list[Pick] = []
        ways: dict[int, dict[str, Place]] = {}  # by flight and site, the place that leads there
        for j, places in options.items():
            goes = [place for place in places if place.sites is None]
            if uncharged := [place for place in goes if (j, place) not in charges]:
                free.append((j, uncharged[0]))
            else:
                ways[j] = {charges[j, place]: place for place in goes}
                ways[j] |= {site: place for place in places for site in place.sites or ()}
        room = self.closure.room(self.now, decided(options))
        given, _ = match([list(sites) for sites in ways.values()], room, self.closure.clock)
        matched = [(j, ways[j][site]) for j, site in zip(ways, given) if site is not None]
        return free + matched if len(matched) == len(ways) else None
