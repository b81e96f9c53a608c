"""What is believed best, when the values are noisy."""
