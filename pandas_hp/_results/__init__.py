"""What the methods return, and the methods that only shape a table."""
