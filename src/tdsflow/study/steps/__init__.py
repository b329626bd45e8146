"""Every step of every target. Each is a module with a function `run`.

`run` takes the folder that it works in, or a `Night`, and the settings that `study.tasks` gives it.
"""
