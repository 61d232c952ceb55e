"""What the collector keeps on disk, beside its spools: the secret and the database."""
