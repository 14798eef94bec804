"""Test problems: one Problem type, from S2MPJ, formulas, Andrei's collection, PyCUTEst or the user."""
