"""The tables and main figures of the five papers, recomputed. There is a module per paper.

Each module lists the functions that give its tables: `EXACT` for those that are quick and involve
no random draws, and `SLOW` for the rest. Its function `figure` draws its main figures.
"""
