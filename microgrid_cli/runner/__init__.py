"""Turn a study's rows into tasks, solve those that are not stored, and keep their results."""
