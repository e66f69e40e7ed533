"""Cash flows and what follows from them, as pure functions."""
