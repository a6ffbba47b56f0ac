"""What a case and its mesh show, with no solving."""
