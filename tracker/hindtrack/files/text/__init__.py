"""From bytes to lines, and from a cell's text to a number or a time."""
