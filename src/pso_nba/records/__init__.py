"""What has happened: results, the best of them, what is out, and what was paid for."""
