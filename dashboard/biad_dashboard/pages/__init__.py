"""One module for each page: a view, and the actions of its forms."""
