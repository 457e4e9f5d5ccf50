"""The papers' models, printed values and repairs: one module each, holding data and no logic."""
