"""What happens to a schedule when vertiports close (Chapters 8 and 9)."""
