"""Long runs against a real server: kills, generated requests, and memory."""
