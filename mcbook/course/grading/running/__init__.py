"""Run each notebook in a worker, and judge its answers."""
