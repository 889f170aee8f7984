"""From stored tiles to arrays of pixels."""
