"""Carrying out an estimate: handing out points, taking in values, and storing both."""
