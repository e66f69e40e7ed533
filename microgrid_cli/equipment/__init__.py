"""The technologies and the grid: what each can do in an hour, what it costs, and its columns.

Each technology has a file here with its own name, whose `build` is a subclass of `Purchased`.
"""
