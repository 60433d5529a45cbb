"""Reading a user's file, as it was saved, into a table of numbers."""
