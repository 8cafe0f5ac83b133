"""What the instructor and the students get back."""
