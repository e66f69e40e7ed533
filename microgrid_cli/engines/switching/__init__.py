"""Sizing with a generator that is on or off, around any engine for linear problems."""
