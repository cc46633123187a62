"""Outward-rounded arithmetic on python-flint. Every operation encloses the exact result for all members."""
