"""Scored events, such as apnoeas and arousals: their kinds, and the time that they touch."""
