"""The `site` section: its clock, its series, its grid and the growth of its loads."""
