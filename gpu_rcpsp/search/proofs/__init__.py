"""Proofs of optimality, by CP-SAT."""
