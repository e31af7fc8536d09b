"""The workbench: one page, a server on the loopback address, and processes that do the work."""
