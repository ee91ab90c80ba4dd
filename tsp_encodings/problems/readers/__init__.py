"""A file becomes candidate tables, a table gets roles for its columns, and roles make a problem.

Each step must recognise its input, and name what it leaves out. `choice` picks among the candidates
of `nested` (JSON and literals), `maps` and `blocks` (text and sheets); `table` and `roles` say what
one holds; and `matrix`, `coordinates` and `roads` read it.
"""
