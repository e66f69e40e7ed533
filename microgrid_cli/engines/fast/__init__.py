"""The fast engine: cutting planes on the sizes, from compiled hourly passes. See docs/fast-engine.md."""
