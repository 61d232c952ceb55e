"""One running server: the parts wired together, with their data folder and embedded Redis."""

DEFAULT_PORT = 8765
