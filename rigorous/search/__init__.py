"""Untrusted guesses, made in floats. A bad guess costs time, never truth."""
