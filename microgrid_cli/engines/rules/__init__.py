"""Operation by rules, without foresight, and the searches that size a system over it."""
