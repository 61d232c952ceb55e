"""Many simulated audits: the studies behind every simulated figure in the manual."""
