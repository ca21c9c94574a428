"""What needs both scheduling and closures: safe schedules, and the fewest spots for safety."""
