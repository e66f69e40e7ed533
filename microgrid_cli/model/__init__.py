"""The problem that every engine takes, and the answer that it gives."""
