"""How far an estimate can be trusted, and when it is good enough."""
