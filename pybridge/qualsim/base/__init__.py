"""What every layer uses: errors, limits, bit masks, the clock, and the reading of files."""
