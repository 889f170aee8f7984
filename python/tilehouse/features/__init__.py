"""Feature sets: vectors for the patches of slides."""
