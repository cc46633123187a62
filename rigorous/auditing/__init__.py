"""Judges what another tool claims: a tube, or a discrepancy. The proofs are made in `rigorous.proof`."""
