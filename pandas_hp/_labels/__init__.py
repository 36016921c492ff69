"""Labelled objects to (time x series) arrays with a calendar, and the way back."""
