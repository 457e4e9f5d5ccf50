"""Declare a compartment model once, as flows, and derive every analysis from it."""
