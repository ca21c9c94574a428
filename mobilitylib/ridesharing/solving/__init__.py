"""What makes the models quick to solve. docs/markets.md explains it; no chapter needs it."""
