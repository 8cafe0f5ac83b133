"""`mcbook lab`: a student's own copies of the chapters, and JupyterLab opened on them."""
