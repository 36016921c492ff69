"""From the data to the signal that a filter gets."""
