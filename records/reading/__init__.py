"""From bytes to tables: encodings, separators, headers, numbers and dates."""
