"""The searches, their settings, results and checkpoints."""
