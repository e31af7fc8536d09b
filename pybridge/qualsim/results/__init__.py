"""What the commands return, and the reader of its JSON."""
