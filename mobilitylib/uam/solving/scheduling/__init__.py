"""The schedulers of Chapters 6 and 7. They work in ticks, on a `Problem`."""
