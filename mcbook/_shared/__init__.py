"""What several topics have in common. None of it is public."""
