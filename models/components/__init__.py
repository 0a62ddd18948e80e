"""Systems of parts that share a set-up cost."""
