"""Grading a class, from a learning system's download to its gradebook.

The commands in `commands` are the public face; every other module here is internal.
`run.grade_class` is the place to start reading. A submission passes through `intake`, `running`,
`marking` and `reporting`, and each of those imports only from the ones before it.
"""

__all__: list[str] = []
