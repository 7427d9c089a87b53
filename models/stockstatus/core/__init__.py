"""Pieces that know nothing of stocks or models: errors, units, wording, folders and the solver."""
