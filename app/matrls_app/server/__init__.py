"""Running the server: its start and end, its guards and tuning, and work off the event loop."""
