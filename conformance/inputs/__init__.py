"""What a candidate is called with: shapes, signals, roots and layouts."""
