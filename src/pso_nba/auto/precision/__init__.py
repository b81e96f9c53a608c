"""Whether the values are exact, rounded or noisy, and how large their error is."""
