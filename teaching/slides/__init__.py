"""A deck for each class, in Markdown. `make book` builds them."""
