"""Safe schedules, which need both the schedulers and the tests of a closure."""
