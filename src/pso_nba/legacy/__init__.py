"""All that serves earlier formats. It turns them into today's, and the rest knows only those."""
