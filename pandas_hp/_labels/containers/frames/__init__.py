"""Series and DataFrames, wide or long, read as panels and put back together."""
