"""The guesses about parsed columns. Each is one rule, with a note and an override."""
