"""Speed, memory and error targets, each measured as a ratio within one run."""
