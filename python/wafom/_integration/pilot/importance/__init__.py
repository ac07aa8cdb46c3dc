"""Adaptive importance sampling: what the walks to a peak and to a rare event share."""
