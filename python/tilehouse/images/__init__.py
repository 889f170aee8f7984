"""Image sets: their rows, files and pixels."""
