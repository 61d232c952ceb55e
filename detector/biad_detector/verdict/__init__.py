"""From the three tests to the verdict, and the report that gives it."""
