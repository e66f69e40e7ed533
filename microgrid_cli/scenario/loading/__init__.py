"""From YAML files and overrides to checked rows."""
