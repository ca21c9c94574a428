"""Models of autonomous mobility, after Qinshuang Wei's thesis (Georgia Tech, 2022).

`mobilitylib.ridesharing` prices rides and sizes fleets (Chapters 3-5).
`mobilitylib.uam` schedules air taxis and checks their schedules (Chapters 6-9).
"""

__version__ = "1.1.0"
