"""Measurements of speed and statistical accuracy. They are not tests, and CI does not run them."""
