"""The constraint network that every engine takes, and the template that it is unrolled from."""
