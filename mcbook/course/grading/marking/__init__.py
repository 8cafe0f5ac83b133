"""What the instructor decides, and where each student then stands."""
