"""The exact searches behind `verify`. docs/schedules.md explains them."""
