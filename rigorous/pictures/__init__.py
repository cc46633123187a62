"""Plots and HTML. Pictures are drawn in floats, and prove nothing."""
