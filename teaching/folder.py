"""The teacher's own folder, which holds keys and marks."""

from pathlib import Path


def make_course(course: Path) -> None:
    """Make it if need be, and keep Git from ever publishing what it holds."""
    course.mkdir(parents=True, exist_ok=True)
    if not (course / ".gitignore").exists():
        (course / ".gitignore").write_text("*\n")
