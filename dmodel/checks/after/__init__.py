"""What only the whole run shows."""
