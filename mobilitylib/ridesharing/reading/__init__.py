"""From records of trips to a market: a file for each layout, and for each step after it."""
