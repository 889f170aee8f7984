"""Sets of measurement matrices: their records and their bits."""
