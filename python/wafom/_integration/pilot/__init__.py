"""The pilot, which tries f at some points and chooses a plan. None of it calls f itself."""
