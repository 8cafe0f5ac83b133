"""`mcbook audit`: how well a sheet's checks tell right from wrong.

`mutations` and `candidates` make answers from the master, `trials` has the grader's own workers
try them, and `report` says what was found. docs/audit.md is the guide.
"""
