"""Studies: many replications of a Python model, or one long run, with intervals from the library.

`replicate` checks its arguments, and has a `schedule` hand out `batches` of replications. Their values gather in a
`record`, which a `checkpoint` keeps, until there are enough for the `targets`. The result is a `study`.
"""
